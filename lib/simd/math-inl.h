// Polynomial 2^x and log2(x) for float and double vectors.
#if defined(SCMA_SIMD_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_SIMD_MATH_INL_H
#undef SCMA_SIMD_MATH_INL_H
#else
#define SCMA_SIMD_MATH_INL_H
#endif

#include <hwy/highway.h>

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Vector = hn::Vec<hn::ScalableTag<T>>;

template <class T>
constexpr size_t kLanes = hn::MaxLanes(hn::ScalableTag<T>());

template <class T>
HWY_INLINE Vector<T> Splat(double value) {
  return hn::Set(hn::ScalableTag<T>(), static_cast<T>(value));
}

constexpr double kLn2 = 0.6931471805599453;
constexpr double kLog2E = 1 / kLn2;

template <class T>
constexpr int kMantissaBits = std::numeric_limits<T>::digits - 1;
template <class T>
constexpr int kExponentBias = std::numeric_limits<T>::max_exponent - 1;

// Keeps the operations that pass through it in their written order. GCC would otherwise undo a
// software pipeline, and leave the processor waiting on one dependency chain at a time.
template <class V>
HWY_INLINE V InOrder(V value) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  asm volatile("" : "+v"(value.raw));
#endif
  return value;
}

// Makes the compiler read through the pointer again. It would otherwise keep the values, run out of
// registers and copy them to the stack; and a store takes a multiplier's slot on some processors.
template <class T>
HWY_INLINE T* Reloaded(T* pointer) {
  asm volatile("" : "+r"(pointer));
  return pointer;
}

// a + b. Where adders and multipliers are separate, this leaves the adders to other work.
template <class V>
HWY_INLINE V AddInMultiplier(V a, V b) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  V one = hn::Set(hn::DFromV<V>(), 1);
  asm("" : "+v"(one.raw));
  return hn::MulAdd(a, one, b);
#else
  return a + b;
#endif
}

// The sign and mantissa of `value`, with the exponent of `source`.
HWY_INLINE Vector<float> WithExponent(Vector<float> value, Vector<float> source) {
  const auto mask = Splat<float>(std::numeric_limits<float>::infinity());
#if HWY_TARGET == HWY_AVX3
  // The instruction overwrites its first operand, which in Highway's form would be the mask.
  return {_mm512_castsi512_ps(_mm512_ternarylogic_epi32(_mm512_castps_si512(value.raw),
                                                        _mm512_castps_si512(source.raw),
                                                        _mm512_castps_si512(mask.raw), 0xD8))};
#else
  return hn::Or(hn::And(mask, source), hn::AndNot(mask, value));
#endif
}

// `value` scaled by a power of two to a size in [1, 2). That of zero is one.
HWY_INLINE Vector<float> Mantissa(Vector<float> value) {
#if HWY_TARGET == HWY_AVX3
  return {_mm512_maskz_getmant_ps(0xFFFF, value.raw, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_src)};
#else
  return WithExponent(value, Splat<float>(1));
#endif
}

// floor(log2(value)), or minus infinity for zero. Only AVX-512 has this.
template <class V>
HWY_INLINE V Exponent([[maybe_unused]] V value) {
#if HWY_TARGET == HWY_AVX3
  return V{_mm512_maskz_getexp_ps(0xFFFF, value.raw)};
#else
  static_assert(sizeof(V) == 0);
#endif
}

// 2^(x / kUnit + kOffset) in float, for x of at most -2 units, to within 3e-6. It comes in stages,
// so that a loop can have several under way: Start, Step<1> to Step<3>, Finish.
//
// As an integer, x has the result's exponent where a float keeps it, and the fraction below that.
// The conversion saturates to an exponent field of zero, so underflow needs no test.
class StagedExp2 {
 public:
  using V = Vector<float>;
  static constexpr double kUnit = 1 << kMantissaBits<float>;
  static constexpr double kOffset = 129;

  // The bits of x as an integer. As a float, that is negative and up to 6% larger than the result.
  static HWY_INLINE V Fixed(V x) {
    // Highway's conversion spends three more instructions on positive overflow.
#if HWY_TARGET == HWY_AVX3
    return {_mm512_castsi512_ps(_mm512_maskz_cvtps_epi32(0xFFFF, x.raw))};
#elif HWY_TARGET == HWY_AVX2
    return {_mm256_castsi256_ps(_mm256_cvtps_epi32(x.raw))};
#else
    return hn::BitCast(hn::ScalableTag<float>(), hn::ConvertTo(hn::ScalableTag<int32_t>(), x));
#endif
  }

  HWY_INLINE void Start(V x) { fixed_ = InOrder(Fixed(x)); }

  // Horner's rule in m = -(1 + the fraction), on a minimax polynomial whose value is in [1, 2).
  template <int kStage>
  HWY_INLINE void Step() {
    if constexpr (kStage == 1) {
      m_ = Mantissa(fixed_);
      p_ = InOrder(hn::MulAdd(Splat<float>(0.013534168), m_, Splat<float>(0.0021252106)));
    } else if constexpr (kStage == 2) {
      p_ = hn::MulAdd(p_, m_, Splat<float>(0.16661339));
      p_ = InOrder(hn::MulAdd(p_, m_, Splat<float>(-0.31201604)));
    } else {
      p_ = InOrder(WithExponent(hn::MulAdd(p_, m_, Splat<float>(0.5099642)), fixed_));
    }
  }

  HWY_INLINE V Finish() const { return p_; }

 private:
  V fixed_{}, m_{}, p_{};
};

template <class Staged, class V>
HWY_INLINE V AllStages(V x) {
  Staged staged;
  staged.Start(x);
  staged.template Step<1>();
  staged.template Step<2>();
  staged.template Step<3>();
  return staged.Finish();
}

// 2^x for x <= 0, or zero below the range. Relative error 2e-5 (float) or 1e-14 (double).
template <class T>
HWY_INLINE Vector<T> Exp2(Vector<T> x) {
  if constexpr (sizeof(T) == 4) {
    return AllStages<StagedExp2>((x - Splat<T>(StagedExp2::kOffset)) * Splat<T>(StagedExp2::kUnit));
  } else {
    const hn::ScalableTag<T> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    x = hn::Max(x, Splat<T>(-kExponentBias<T>));
    const auto whole = hn::Round(x), t = (x - whole) * Splat<T>(kLn2);
    constexpr int kDegree = 11;           // Of the Taylor series of e^t.
    double coefficient = 1.0 / 39916800;  // 1 / kDegree!
    auto p = Splat<T>(coefficient);
    for (int n = kDegree; n > 0; --n) p = hn::MulAdd(p, t, Splat<T>(coefficient *= n));
    // Adding 2^52 leaves the biased exponent in the lowest bits.
    const auto biased = hn::BitCast(du, whole + Splat<T>(0x1p52 + kExponentBias<T>));
    return p * hn::BitCast(d, hn::ShiftLeft<kMantissaBits<T>>(biased));
  }
}

// log2((1 + z) / (1 - z)) for |z| <= 0.21, from the series of atanh.
template <class T>
HWY_INLINE Vector<T> Log2Series(Vector<T> z) {
  constexpr int kTerms = sizeof(T) == 4 ? 4 : 8;
  const auto square = z * z;
  auto p = Splat<T>(2 * kLog2E / (2 * kTerms - 1));
  for (int n = kTerms - 1; n > 0; --n) {
    p = hn::MulAdd(p, square, Splat<T>(2 * kLog2E / (2 * n - 1)));
  }
  return p * z;
}

// log2(a / b) for positive, normal a and b, with one division.
template <class T>
HWY_INLINE Vector<T> Log2Ratio(Vector<T> a, Vector<T> b) {
  const hn::ScalableTag<T> d;
  const hn::RebindToSigned<decltype(d)> di;
  constexpr int kBits = kMantissaBits<T>;
  const auto half = hn::Set(di, hn::TFromD<decltype(di)>{1} << (kBits - 1));
  // The difference of the bit patterns is log2(a / b) to within 0.09, so rounding it gives a power
  // of two that brings the ratio within 2^0.59 of one.
  const auto exponent = hn::ShiftRight<kBits>(hn::BitCast(di, a) - hn::BitCast(di, b) + half);
  const auto scaled = hn::BitCast(d, hn::BitCast(di, b) + hn::ShiftLeft<kBits>(exponent));
  return hn::ConvertTo(d, exponent) + Log2Series<T>((a - scaled) / (a + scaled));
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
