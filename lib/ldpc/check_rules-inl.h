// How a check answers its variables. A rule's Update reads each variable's posterior less the
// check's last message, sends the new messages, and returns how sure the check is of its parity.
//
// Inputs and messages are limited, but posteriors never are. So a posterior less its input is the
// true sum of its messages, however large the input.
#if defined(SCMA_LDPC_CHECK_RULES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_LDPC_CHECK_RULES_INL_H
#undef SCMA_LDPC_CHECK_RULES_INL_H
#else
#define SCMA_LDPC_CHECK_RULES_INL_H
#endif

#include "scma/ldpc.h"
#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// Exact. With q = 2^-|L|, the weights of an even and an odd number of wrong signs are sums of
// products of q, and the message is the logarithm of their ratio. Nothing cancels, as tanh would.
struct SumProduct {
  using T = float;
  using V = Vector<T>;
  static constexpr float kUnitsPerLlr = kLog2E;
  static constexpr float kLargestInput = 500;
  static constexpr T kTie = 1e-3f;  // Well above what Exp2's error makes of no information.

  template <class Check>
  static HWY_INLINE V Update(Check& check, size_t degree) {
    V q[LdpcGraph::kLargestDegree], even_before[LdpcGraph::kLargestDegree],
        odd_before[LdpcGraph::kLargestDegree];
    for (size_t i = 0; i < degree; ++i) q[i] = Exp2<T>(hn::Neg(hn::Abs(check.Read(i))));
    V even = Splat<T>(1), odd = Splat<T>(0);
    for (size_t i = 0; i < degree; ++i) {
      even_before[i] = even;
      odd_before[i] = odd;
      Absorb(q[i], even, odd);
    }
    even = Splat<T>(1), odd = Splat<T>(0);
    const V floor = Splat<T>(0x1p-60);  // Limits a message to an LLR of 41.
    V size = odd;
    for (size_t i = degree; i-- > 0;) {
      const V agree = hn::MulAdd(even_before[i], even, odd_before[i] * odd);
      const V differ = hn::MulAdd(even_before[i], odd, hn::MulAdd(odd_before[i], even, floor));
      size = Log2Ratio<T>(agree, differ);
      check.Send(i, hn::CopySign(size, hn::Xor(check.signs, check.in[i])));
      Absorb(q[i], even, odd);
    }
    return hn::Min(size, hn::Abs(check.in[0]));  // Near enough, and it spares a logarithm.
  }

 private:
  static HWY_INLINE void Absorb(V q, V& even, V& odd) {
    const V was_even = even;
    even = hn::MulAdd(odd, q, even);
    odd = hn::MulAdd(was_even, q, odd);
  }
};

struct FixedPoint {
  using T = int16_t;
  using V = Vector<T>;
  static constexpr float kUnitsPerLlr = 32;
  static constexpr float kLargestInput = 120;
  static constexpr T kTie = 1;
  static constexpr T kLargestMessage = 960;
  static_assert(kLargestInput * kUnitsPerLlr +
                    LdpcGraph::kLargestVariableDegree * kLargestMessage <=
                INT16_MAX);

 protected:
  // max(a - b, 0), for values that are not negative.
  static HWY_INLINE V Excess(V a, V b) {
    const hn::ScalableTag<uint16_t> du;
    return hn::BitCast(hn::ScalableTag<T>(),
                       hn::SaturatedSub(hn::BitCast(du, a), hn::BitCast(du, b)));
  }

  // `value`, negated where `sign` is negative.
  static HWY_INLINE V Signed(V value, V sign) {
#if HWY_TARGET == HWY_AVX3
    return V{_mm512_mask_sub_epi16(value.raw, _mm512_movepi16_mask(sign.raw),
                                   _mm512_setzero_si512(), value.raw)};
#elif HWY_TARGET == HWY_AVX2
    return V{_mm256_sign_epi16(value.raw, hn::Or(sign, Splat<T>(1)).raw)};
#else
    return hn::IfThenElse(sign < Splat<T>(0), hn::Neg(value), value);
#endif
  }

  // Sends `for_least` to the inputs of size `least`, and `usual` to the others.
  template <class Check>
  static HWY_INLINE void SendAll(Check& check, size_t degree, V least, V for_least, V usual) {
    // With the sign of all inputs applied here, each edge has only its own left to take out.
    usual = Signed(usual, check.signs), for_least = Signed(for_least, check.signs);
    for (size_t i = 0; i < degree; ++i) {
      // Taking its size again costs less than the store that would keep it.
      const V in = check.in[i] = InOrder(check.in[i]);
      check.Send(i, Signed(hn::IfThenElse(hn::Abs(in) == least, for_least, usual), in));
    }
  }
};

// The smallest of the other magnitudes, less an offset.
struct OffsetMinSum : FixedPoint {
  static constexpr T kOffset = 16;

  template <class Check>
  static HWY_INLINE V Update(Check& check, size_t degree) {
    const V offset = Splat<T>(kOffset);
    V least = Splat<T>(kLargestMessage + kOffset), second = least;
    for (size_t i = 0; i < degree; ++i) {
      const V magnitude = hn::Abs(check.Read(i));
      second = InOrder(hn::Min(second, hn::Max(least, magnitude)));
      least = InOrder(hn::Min(least, magnitude));
    }
    const V usual = Excess(least, offset);
    SendAll(check, degree, least, Excess(second, offset), usual);
    return usual;
  }
};

// Sum-product in 16 bits. Large checks, which have most of a high-rate code's edges, take a short
// cut that would cost small ones a tenth of a decibel or more.
struct MinStar : FixedPoint {
  template <class Check>
  static HWY_INLINE V Update(Check& check, size_t degree) {
    return degree > kLargestExact ? Approximate(check, degree) : Exact(check, degree);
  }

 private:
  static constexpr size_t kLargestExact = 12, kGroup = 4;
  // Of the parabola in Combine, with kCurve in units of 2^-15. They were chosen for the lowest BLER
  // at rates from 1/5 to 5/6.
  static constexpr T kReach = 112, kCurve = 54;

  template <class Check>
  static HWY_INLINE V Exact(Check& check, size_t degree) {
    const V limit = Splat<T>(kLargestMessage);
    for (size_t i = 0; i < degree; ++i) check.Read(i);
    if (degree == 1) return check.Send(0, limit), limit;
    const V *in = check.in, signs = check.signs;
    V before[kLargestExact];
    before[1] = hn::Min(hn::Abs(in[0]), limit);
    for (size_t i = 2; i < degree; ++i) before[i] = Combine(before[i - 1], hn::Abs(in[i - 1]));
    const size_t last = degree - 1;
    check.Send(last, Signed(before[last], hn::Xor(signs, in[last])));
    V after = hn::Min(hn::Abs(in[last]), limit);
    for (size_t i = last - 1; i > 0; --i) {
      check.Send(i, Signed(Combine(before[i], after), hn::Xor(signs, in[i])));
      after = Combine(after, hn::Abs(in[i]));
    }
    check.Send(0, Signed(after, hn::Xor(signs, in[0])));
    return Combine(after, before[1]);
  }

  // The "approximate min*" rule. The weakest input gets the combination of the others. They all get
  // the combination of every input, which their own hardly moves. Strong inputs hardly count
  // either, so only the weakest of each group is combined, and the weakest of the rest.
  template <class Check>
  static HWY_INLINE V Approximate(Check& check, size_t degree) {
    V least = Splat<T>(kLargestMessage), others = least + least, runner_up = others;
    HWY_UNROLL(5)
    for (size_t first = 0; first < degree; first += kGroup) {
      V low = hn::Abs(check.Read(first));
      for (size_t i = first + 1; i < first + kGroup; ++i) {
        if (i >= degree) break;
        const V magnitude = hn::Abs(check.Read(i));
        runner_up = InOrder(hn::Min(runner_up, hn::Max(low, magnitude)));
        low = InOrder(hn::Min(low, magnitude));
      }
      others = first ? Combine(others, hn::Max(least, low)) : hn::Max(least, low);
      least = hn::Min(least, low);
    }
    others = hn::Min(Combine(others, runner_up), Splat<T>(kLargestMessage));
    const V usual = Combine(others, least);
    SendAll(check, degree, least, others, usual);
    return usual;
  }

  // The size of the LLR of two bits' sum is min(a, b) - f(|a - b|) + f(a + b), with
  // f(x) = ln(1 + e^-x). Here f is a parabola that comes down to zero at kReach.
  static HWY_INLINE V Combine(V a, V b) {
    const V low = hn::Min(a, b), gap = hn::Max(a, b) - low;
    const V near = Excess(Splat<T>(kReach), gap), fall = hn::Min(low + low, near);
    return low - hn::MulFixedPoint15(fall * (near + near - fall), Splat<T>(kCurve));
  }
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
