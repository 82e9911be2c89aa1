// Between a user's bit LLRs and the weights of its codewords. Codeword m carries the bits of m,
// most significant first, and LLR = ln P(0) / P(1).
#if defined(SCMA_DETECTOR_BITS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_BITS_INL_H
#undef SCMA_DETECTOR_BITS_INL_H
#else
#define SCMA_DETECTOR_BITS_INL_H
#endif

#include "detector/semiring-inl.h"
#include "scma/detector.h"
#include "simd/buffer.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// One bit's LLR from the weights of `size` codewords, and in `total` their sum.
template <class R, class V = typename R::V>
HWY_INLINE V BitLlr(const V* belief, size_t size, size_t bit, V& total) {
  using T = typename R::T;
  const size_t place = size >> (bit + 1);
  V zero = belief[0], one = belief[place];
  for (size_t m = 1; m < size; ++m) {
    if (m & place) continue;
    zero = R::Plus(zero, belief[m]);
    one = R::Plus(one, belief[m + place]);
  }
  total = R::Plus(zero, one);
  const V limit = Splat<T>(kLlrLimit);
  return hn::Min(hn::Max(R::LogRatio(zero, one) * Splat<T>(kLn2), hn::Neg(limit)), limit);
}

// M is the codebook size where it is worth compiling in, and zero otherwise.
template <class R, size_t M>
class BitWeights {
 public:
  using T = typename R::T;
  using V = typename R::V;

  BitWeights(const Graph& graph, const Observation& in)
      : bits_(graph.bits),
        has_prior_(in.prior.width > 0),
        extrinsic_(in.extrinsic),
        by_bit_(2 * graph.users * graph.bits),
        belief_(graph.size) {}

  // The likelier value of each bit has weight one, so that a certain bit stays in range.
  HWY_INLINE void SetPrior(int user, const V* llr, V* prior) {
    const V bound = Splat<T>(1e30), zero = Splat<T>(0);
    for (size_t b = 0; b < Bits(); ++b) {
      const V x = hn::Min(hn::Max(llr[b], hn::Neg(bound)), bound) * Splat<T>(kLog2E);
      const V unlikely = R::FromLog2(hn::Neg(hn::Abs(x)));
      Weights(user, b)[0] = hn::IfThenElse(x < zero, unlikely, R::One());
      Weights(user, b)[1] = hn::IfThenElse(x < zero, R::One(), unlikely);
    }
    for (size_t m = 0; m < Size(); ++m) prior[m] = Weigh(user, m, Bits(), R::One());
  }

  // Writes those of bits 0, `step`, and so on. Returns the smallest total weight behind them, by
  // which their doubt is divided.
  HWY_INLINE V WriteLlrs(int user, const V* evidence, V* llr, size_t step = 1) {
    V registers[M + 1] = {};
    V* weighed = M ? registers : belief_.get();
    V smallest = R::One();
    for (size_t b = 0; b < Bits(); b += step) {
      V total;
      if (has_prior_) {
        // Leaving the bit's own prior out is exact, where subtracting it afterwards is not.
        if (extrinsic_) {
          for (size_t m = 0; m < Size(); ++m) weighed[m] = Weigh(user, m, b, evidence[m]);
        } else if (b == 0) {
          for (size_t m = 0; m < Size(); ++m) weighed[m] = Weigh(user, m, Bits(), evidence[m]);
        }
        *llr++ = BitLlr<R>(weighed, Size(), b, total);
      } else {
        *llr++ = BitLlr<R>(evidence, Size(), b, total);
      }
      // Written so that a NaN total comes through, which Min does not promise.
      smallest = b && extrinsic_ ? hn::IfThenElse(total >= smallest, smallest, total) : total;
    }
    return smallest;
  }

 private:
  HWY_INLINE size_t Size() const { return size_t{1} << Bits(); }
  HWY_INLINE size_t Bits() const { return M == 4 ? 2 : M == 8 ? 3 : bits_; }
  HWY_INLINE V* Weights(int user, size_t bit) const { return &by_bit_[2 * (user * Bits() + bit)]; }

  HWY_INLINE V Weigh(int user, size_t m, size_t skipped, V weight) const {
    for (size_t b = 0; b < Bits(); ++b) {
      if (b != skipped) weight = R::Times(weight, Weights(user, b)[m >> (Bits() - 1 - b) & 1]);
    }
    return weight;
  }

  const size_t bits_;
  const bool has_prior_, extrinsic_;
  Buffer<V> by_bit_, belief_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
