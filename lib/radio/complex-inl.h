// Short rows of complex values, and Fourier transforms with one transform in each lane.
#if defined(SCMA_RADIO_COMPLEX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_RADIO_COMPLEX_INL_H
#undef SCMA_RADIO_COMPLEX_INL_H
#else
#define SCMA_RADIO_COMPLEX_INL_H
#endif

#include <array>

#include "scma/radio.h"
#include "simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {
using namespace radio;

constexpr double kTwoPi = 6.283185307179586;

// exp(2 pi j cycles).
inline std::complex<double> Turn(double cycles) { return std::polar(1.0, kTwoPi * cycles); }

// Its loops have a fixed length, so the compiler vectorises them.
template <size_t N>
struct Row {
  static constexpr size_t kPadded = (N + 15) / 16 * 16;  // What is beyond N stays zero.
  alignas(64) float re[kPadded] = {}, im[kPadded] = {};

  HWY_INLINE Complex operator[](size_t i) const { return {re[i], im[i]}; }
  HWY_INLINE void Set(size_t i, Complex value) { re[i] = value.real(), im[i] = value.imag(); }

  static HWY_INLINE Row Load(const Complex* values) {
    Row row;
    const float* parts = reinterpret_cast<const float*>(values);
    for (size_t i = 0; i < N; ++i) row.re[i] = parts[2 * i], row.im[i] = parts[2 * i + 1];
    return row;
  }

  HWY_INLINE void Store(Complex* values) const {
    float* HWY_RESTRICT parts = reinterpret_cast<float*>(values);
    for (size_t i = 0; i < N; ++i) parts[2 * i] = re[i], parts[2 * i + 1] = im[i];
  }

  HWY_INLINE void Add(const Row& other, float weight = 1) {
#pragma omp simd
    for (size_t i = 0; i < kPadded; ++i) {
      re[i] += weight * other.re[i];
      im[i] += weight * other.im[i];
    }
  }

  HWY_INLINE Row operator*(Complex factor) const {
    Row product;
    const float a = factor.real(), b = factor.imag();
#pragma omp simd
    for (size_t i = 0; i < kPadded; ++i) {
      product.re[i] = re[i] * a - im[i] * b;
      product.im[i] = re[i] * b + im[i] * a;
    }
    return product;
  }

  HWY_INLINE Row operator*(const Row& other) const { return Times(other, 1); }
  HWY_INLINE Row TimesConjugate(const Row& other) const { return Times(other, -1); }

  HWY_INLINE Complex Sum() const {
    float a = 0, b = 0;
#pragma omp simd reduction(+ : a, b)
    for (size_t i = 0; i < kPadded; ++i) a += re[i], b += im[i];
    return {a, b};
  }

  HWY_INLINE float Energy() const {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < kPadded; ++i) sum += re[i] * re[i] + im[i] * im[i];
    return sum;
  }

 private:
  HWY_INLINE Row Times(const Row& other, float sign) const {
    Row product;
#pragma omp simd
    for (size_t i = 0; i < kPadded; ++i) {
      product.re[i] = re[i] * other.re[i] - im[i] * (sign * other.im[i]);
      product.im[i] = im[i] * other.re[i] + re[i] * (sign * other.im[i]);
    }
    return product;
  }
};

// One complex value in each lane.
template <class D>
struct Lanes {
  hn::Vec<D> re, im;

  static HWY_INLINE Lanes Of(Complex value) {
    return {hn::Set(D(), value.real()), hn::Set(D(), value.imag())};
  }
  static HWY_INLINE Lanes Load(const Complex* values) {
    Lanes x;
    hn::LoadInterleaved2(D(), reinterpret_cast<const float*>(values), x.re, x.im);
    return x;
  }
  HWY_INLINE Lanes operator+(Lanes other) const { return {re + other.re, im + other.im}; }
  HWY_INLINE Lanes operator-(Lanes other) const { return {re - other.re, im - other.im}; }
  HWY_INLINE Lanes operator*(Lanes other) const {
    return {hn::NegMulAdd(im, other.im, re * other.re), hn::MulAdd(re, other.im, im * other.re)};
  }
  HWY_INLINE Lanes Conjugate() const { return {re, hn::Neg(im)}; }
  HWY_INLINE hn::Vec<D> Power() const { return hn::MulAdd(re, re, im * im); }
};

// For a size that is a power of two.
template <size_t kSize>
class Fft {
 public:
  Fft() {
    for (size_t k = 0; k < kSize; ++k) {
      twiddles_[k] = Complex(Turn(-static_cast<double>(k) / kSize));
      places_[k] = k ? places_[k / 2] / 2 + k % 2 * kSize / 2 : 0;
    }
  }

  // In place. Bin k ends up at Place(k).
  template <class D>
  void Transform(Lanes<D>* x) const {
    Split<kSize>(x);
  }

  size_t Place(size_t bin) const { return places_[bin]; }

 private:
  // Decimation in frequency: two halvings at a time, and depth first, to stay in the cache.
  template <size_t n, class D>
  void Split(Lanes<D>* x) const {
    using L = Lanes<D>;
    if constexpr (n == 2) {
      const L a = x[0], b = x[1];
      x[0] = a + b, x[1] = a - b;
    } else if constexpr (n > 2) {
      constexpr size_t q = n / 4, step = kSize / n;
      for (size_t i = 0; i < q; ++i) {
        const L a = x[i] + x[i + 2 * q], b = x[i + q] + x[i + 3 * q];
        const L c = x[i] - x[i + 2 * q], d = x[i + q] - x[i + 3 * q];
        const L turned = {d.im, hn::Neg(d.re)};
        x[i] = a + b;
        x[i + q] = (a - b) * L::Of(twiddles_[2 * i * step]);
        x[i + 2 * q] = (c + turned) * L::Of(twiddles_[i * step]);
        x[i + 3 * q] = (c - turned) * L::Of(twiddles_[3 * i * step]);
      }
      for (size_t part = 0; part < 4; ++part) Split<q>(x + part * q);
    }
  }

  std::array<Complex, kSize> twiddles_;
  std::array<size_t, kSize> places_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
