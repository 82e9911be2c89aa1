// The message that comes in on one axis of a table.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_MESSAGE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_MESSAGE_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_MESSAGE_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_MESSAGE_INL_H
#endif

#include "detector/four_by_six/rough_table-inl.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

template <class R, size_t N, size_t kAxis>
class Message {
 public:
  // Normalises a resource's marginal, whose doubt is `doubt`, and hands it to the other resource.
  HWY_INLINE void Send(const V (&sums)[N], V doubt) {
    V marginal[N];
    for (size_t m = 0; m < N; ++m) marginal[m] = kIsRough<R> ? hn::Abs(sums[m]) : sums[m];
    const V scale = R::Scale(TreeSum<R, N>(marginal));
    if constexpr (kPivots) {
      const V factor = R::Rescale(R::One() / Mantissa(marginal[0]), scale);
      weights_[0] = FromPartner<kAxis>(Exponent(marginal[0]) + scale);
      for (size_t m = 1; m < N; ++m) weights_[m] = FromPartner<kAxis>(marginal[m] * factor);
    } else {
      for (size_t m = 0; m < N; ++m)
        weights_[m] = FromPartner<kAxis>(R::Rescale(marginal[m], scale));
    }
    doubt_ = FromPartner<kAxis>(R::Plus(R::Rescale(doubt, scale), R::One()));
  }

  // What Accumulate takes for point m.
  HWY_INLINE V operator[](size_t m) const { return weights_[m]; }
  HWY_INLINE V Weight(size_t m) const {
    return m ? weights_[m] : Accumulate(0, R::One(), weights_[0], R::Zero());
  }
  HWY_INLINE V doubt() const { return doubt_; }

  // One step of a sum over the points, of values times weights. Step 0 ignores `sum`.
  static HWY_INLINE V Accumulate(size_t m, V value, V weight, V sum) {
    if (m) return InOrder(R::TimesPlus(value, weight, sum));
    return InOrder(kPivots ? R::Rescale(value, weight) : R::Times(value, weight));
  }

 private:
  // Where the adders can shift exponents, a message is scaled so that its first weight is a power
  // of two, and holds that exponent. This spares the multipliers one step of every sum. Axis 0 has
  // too few sums to be worth the division.
  static constexpr bool kPivots = R::kShiftsExponents && kAxis > 0;

  V weights_[N], doubt_;
};

template <class R, size_t N>
struct Messages {
  Message<R, N, 0> outer;
  Message<R, N, 1> middle;
  Message<R, N, 2> inner;
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
