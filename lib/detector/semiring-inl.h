// The arithmetics that a detector runs in. Each gives weights a product, a sum and a base-2
// logarithm, so that tables, message passing and contraction are written once.
//
// Every message carries a "doubt": a bound, as a weight, on how far normalisation has magnified
// whatever was lost below the arithmetic's range. A result stands if log2(doubt) < kDoubtBits.
#if defined(SCMA_DETECTOR_SEMIRING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_SEMIRING_INL_H
#undef SCMA_DETECTOR_SEMIRING_INL_H
#else
#define SCMA_DETECTOR_SEMIRING_INL_H
#endif

#include <cmath>
#include <type_traits>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// A semiring's Weigher turns logarithms into table entries, with StagedExp2's interface. This one
// has nothing to pipeline.
template <class T, bool kExponential>
struct AtOnce {
  static constexpr double kUnit = 1, kOffset = 0;
  HWY_INLINE void Start(Vector<T> x) { value = kExponential ? Exp2<T>(x) : x; }
  template <int kStage>
  HWY_INLINE void Step() {}
  HWY_INLINE Vector<T> Finish() const { return value; }
  Vector<T> value{};
};

// Weights as they are, for sum-product.
template <class Lane>
struct Linear {
  using T = Lane;
  using V = Vector<T>;
  static constexpr bool kLinear = true;
  // Of the exponent's range below one, 46 bits hold an LLR of kLlrLimit, 7 give it an accuracy of
  // 0.01, and 6 allow for the number of terms that were lost.
  static constexpr double kDoubtBits = kExponentBias<T> - 1 - 46 - 7 - 6;

  static HWY_INLINE V One() { return Splat<T>(1); }
  static HWY_INLINE V Zero() { return Splat<T>(0); }
  static HWY_INLINE V Times(V a, V b) { return a * b; }
  static HWY_INLINE V Plus(V a, V b) { return a + b; }
  static HWY_INLINE V TimesPlus(V a, V b, V c) { return hn::MulAdd(a, b, c); }
  static HWY_INLINE V FromLog2(V x) { return Exp2<T>(x); }
  // The sum of so many ones.
  static double FromCount(double count) { return count; }

  // AVX-512 can shift exponents in its adders, which leaves the multipliers to the tables. A scale
  // is then an exponent, and otherwise a factor.
  static constexpr bool kShiftsExponents = HWY_TARGET == HWY_AVX3 && sizeof(T) == 4;

  // Rescale(a, Scale(total)) is a / total, to within a factor of two that is common to all a.
  static HWY_INLINE V Scale(V total) {
    if constexpr (kShiftsExponents) {
      return Splat<T>(-1) - Exponent(total);
    } else if constexpr (sizeof(T) == 4) {
      return hn::ApproximateReciprocal(total);
    } else {
      return One() / total;
    }
  }

  static HWY_INLINE V Rescale(V a, V scale) {
#if HWY_TARGET == HWY_AVX3
    if constexpr (kShiftsExponents) return V{_mm512_maskz_scalef_ps(0xFFFF, a.raw, scale.raw)};
#endif
    return a * scale;
  }

  using Weigher = std::conditional_t<sizeof(T) == 4, StagedExp2, AtOnce<T, true>>;

  static HWY_INLINE V LogRatio(V a, V b) {
    const V tiny = Splat<T>(4 * std::numeric_limits<T>::min());
    return Log2Ratio<T>(a + tiny, b + tiny);
  }
};

// Weights as base-2 logarithms. With kExact false a sum is its largest term: max-log.
template <class Lane, bool kExact>
struct Logarithmic {
  using T = Lane;
  using V = Vector<T>;
  static constexpr bool kLinear = false, kShiftsExponents = false;
  // Nothing underflows here, but float resolves only 3e-5 in a logarithm of this size.
  static constexpr double kDoubtBits = 512;
  static constexpr double kZero = std::numeric_limits<T>::lowest() / 1024;

  static HWY_INLINE V One() { return Splat<T>(0); }
  static HWY_INLINE V Zero() { return Splat<T>(kZero); }
  static HWY_INLINE V Times(V a, V b) { return a + b; }
  static HWY_INLINE V Plus(V a, V b) {
    if constexpr (kExact) {
      return LogSum(a, b);
    } else {
      return hn::Max(a, b);
    }
  }
  static HWY_INLINE V TimesPlus(V a, V b, V c) { return Plus(AddInMultiplier(a, b), c); }
  static HWY_INLINE V FromLog2(V x) { return x; }
  static double FromCount(double count) {
    return count == 0 ? kZero : kExact ? std::log2(count) : 0;
  }
  static HWY_INLINE V Scale(V total) { return hn::Neg(total); }
  static HWY_INLINE V Rescale(V a, V scale) { return a + scale; }
  using Weigher = AtOnce<T, false>;
  static HWY_INLINE V LogRatio(V a, V b) { return a - b; }

 private:
  static HWY_NOINLINE V LogSum(V a, V b) {
    const V one = Splat<T>(1);
    return hn::Max(a, b) + Log2Ratio<T>(one + Exp2<T>(hn::Neg(hn::Abs(a - b))), one);
  }
};

// Float does nearly all the work, so only it is worth unrolled code.
template <class R>
constexpr bool kTuned = sizeof(typename R::T) == 4;

// Over Highway's emulated vectors, unrolled cubes take minutes to compile.
constexpr bool kUnrollsCubes = HWY_TARGET != HWY_EMU128;

template <class R>
constexpr bool kTunedCubes = kUnrollsCubes && kTuned<R> && R::kLinear;

template <class R, size_t N>
HWY_INLINE typename R::V TreeSum(const typename R::V* terms) {
  if constexpr (N == 1) {
    return terms[0];
  } else {
    return R::Plus(TreeSum<R, N / 2>(terms), TreeSum<R, N - N / 2>(terms + N / 2));
  }
}

template <class R>
HWY_INLINE typename R::V Sum(const typename R::V* terms, size_t count) {
  auto sum = terms[0];
  for (size_t i = 1; i < count; ++i) sum = R::Plus(sum, terms[i]);
  return sum;
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
