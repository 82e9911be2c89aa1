// Moves between rows in memory (one row per lane) and vectors (one vector per column).
#if defined(SCMA_SIMD_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_SIMD_TRANSPOSE_INL_H
#undef SCMA_SIMD_TRANSPOSE_INL_H
#else
#define SCMA_SIMD_TRANSPOSE_INL_H
#endif

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// Puts the even-numbered values of N vectors first and the odd-numbered ones last. That moves
// position p to p / 2 modulo (N * lanes - 1), so repeating it transposes.
template <class T, size_t N>
HWY_INLINE void Unshuffle([[maybe_unused]] Vector<T> (&v)[N]) {
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<T> d;
  Vector<T> moved[N];
  for (size_t i = 0; i < N / 2; ++i) {
    moved[i] = hn::ConcatEven(d, v[2 * i + 1], v[2 * i]);
    moved[N / 2 + i] = hn::ConcatOdd(d, v[2 * i + 1], v[2 * i]);
  }
  for (size_t i = 0; i < N; ++i) v[i] = moved[i];
#endif
}

// Prefetches kCount rows, some way after row `first`. A kernel takes so long over its rows that the
// processor's own prefetcher loses the thread.
template <size_t kCount, class T>
HWY_INLINE void PrefetchAhead(const T* rows, size_t width, size_t first, size_t end) {
  constexpr size_t kAhead = 16, kLine = 64 / sizeof(T);
  if (first + kAhead + kCount > end) return;
  for (size_t i = 0; i < kCount * width; i += kLine) {
    __builtin_prefetch(rows + (first + kAhead) * width + i);
  }
}

// Floats, or doubles rounded to floats.
template <class D, class Source>
HWY_INLINE hn::Vec<D> LoadAsFloats(D d, const Source* values) {
  if constexpr (sizeof(Source) == sizeof(float)) {
    return hn::LoadU(d, values);
  } else if constexpr (hn::MaxLanes(D()) <= kLanes<double>) {
    return hn::DemoteTo(d, hn::LoadU(hn::Rebind<double, D>(), values));
#if HWY_TARGET != HWY_SCALAR
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, LoadAsFloats(half, values + hn::Lanes(half)), LoadAsFloats(half, values));
#endif
  }
}

// Swaps the rows and the columns of a square.
template <class T>
HWY_INLINE void Transpose(Vector<T> (&tile)[kLanes<T>]) {
  for (size_t step = 1; step < kLanes<T>; step *= 2) Unshuffle<T>(tile);
}

// Width must be a power of two.
template <size_t Width>
HWY_INLINE void LoadRows(const float* rows, Vector<float>* columns) {
  Vector<float> v[Width];
  for (size_t i = 0; i < Width; ++i) {
    v[i] = hn::LoadU(hn::ScalableTag<float>(), rows + i * kLanes<float>);
  }
  for (size_t step = 1; step < Width; step *= 2) Unshuffle<float>(v);
  for (size_t i = 0; i < Width; ++i) columns[i] = v[i];
}

// Width must be even.
template <size_t Width>
HWY_INLINE void StoreRows(const Vector<float>* columns, float* rows) {
  Vector<float> v[Width];
  for (size_t i = 0; i < Width; ++i) v[i] = columns[i];
  for (size_t step = 1; step < kLanes<float>; step *= 2) Unshuffle<float>(v);
  for (size_t i = 0; i < Width; ++i) {
    hn::StoreU(v[i], hn::ScalableTag<float>(), rows + i * kLanes<float>);
  }
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
