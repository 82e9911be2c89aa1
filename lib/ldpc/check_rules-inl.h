// How a check answers its variables. A rule's Update takes each variable's posterior less the
// check's last message, and gives the new messages.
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

  template <class Send>
  static HWY_INLINE void Update(const V* in, size_t degree, V signs, Send& send) {
    V q[LdpcGraph::kLargestDegree], even_before[LdpcGraph::kLargestDegree],
        odd_before[LdpcGraph::kLargestDegree];
    for (size_t i = 0; i < degree; ++i) q[i] = Exp2<T>(hn::Neg(hn::Abs(in[i])));
    V even = Splat<T>(1), odd = Splat<T>(0);
    for (size_t i = 0; i < degree; ++i) {
      even_before[i] = even;
      odd_before[i] = odd;
      Absorb(q[i], even, odd);
    }
    even = Splat<T>(1), odd = Splat<T>(0);
    const V floor = Splat<T>(0x1p-60);  // Limits a message to an LLR of 41.
    for (size_t i = degree; i-- > 0;) {
      const V agree = hn::MulAdd(even_before[i], even, odd_before[i] * odd);
      const V differ = hn::MulAdd(even_before[i], odd, hn::MulAdd(odd_before[i], even, floor));
      send(i, hn::CopySign(Log2Ratio<T>(agree, differ), hn::Xor(signs, in[i])));
      Absorb(q[i], even, odd);
    }
  }

 private:
  static HWY_INLINE void Absorb(V q, V& even, V& odd) {
    const V was_even = even;
    even = hn::MulAdd(odd, q, even);
    odd = hn::MulAdd(was_even, q, odd);
  }
};

// The smallest of the other magnitudes, less an offset, in 16 bits.
struct OffsetMinSum {
  using T = int16_t;
  using V = Vector<T>;
  static constexpr float kUnitsPerLlr = 32;
  static constexpr float kLargestInput = 120;
  static constexpr T kTie = 1;
  static constexpr T kOffset = 16;
  static constexpr T kLargestMessage = 960;
  static_assert(kLargestInput * kUnitsPerLlr +
                    LdpcGraph::kLargestVariableDegree * kLargestMessage <=
                INT16_MAX);

  template <class Send>
  static HWY_INLINE void Update(const V* in, size_t degree, V signs, Send& send) {
    const V zero = Splat<T>(0), offset = Splat<T>(kOffset);
    V least = Splat<T>(kLargestMessage + kOffset), second = least;
    for (size_t i = 0; i < degree; ++i) {
      const V magnitude = hn::Abs(in[i]);
      second = hn::Min(second, hn::Max(least, magnitude));
      least = hn::Min(least, magnitude);
    }
    // With the sign of all inputs applied here, each edge has only its own left to take out.
    const auto negative = signs < zero;
    V usual = hn::Max(least - offset, zero), for_least = hn::Max(second - offset, zero);
    usual = hn::IfThenElse(negative, zero - usual, usual);
    for_least = hn::IfThenElse(negative, zero - for_least, for_least);
    for (size_t i = 0; i < degree; ++i) {
      const V message = hn::IfThenElse(hn::Abs(in[i]) == least, for_least, usual);
      send(i, hn::IfThenElse(in[i] < zero, zero - message, message));
    }
  }
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
