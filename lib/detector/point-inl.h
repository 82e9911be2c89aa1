// Vectors of complex numbers.
#if defined(SCMA_DETECTOR_POINT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_POINT_INL_H
#undef SCMA_DETECTOR_POINT_INL_H
#else
#define SCMA_DETECTOR_POINT_INL_H
#endif

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class T>
struct Point {
  Vector<T> i, q;
};

template <class T>
HWY_INLINE Vector<T> Norm(const Point<T>& a) {
  return hn::MulAdd(a.i, a.i, a.q * a.q);
}

// from - |a|^2
template <class T>
HWY_INLINE Vector<T> LessNorm(Vector<T> from, const Point<T>& a) {
  return hn::NegMulAdd(a.q, a.q, hn::NegMulAdd(a.i, a.i, from));
}

template <class T>
HWY_INLINE Point<T> Minus(const Point<T>& a, const Point<T>& b) {
  return {a.i - b.i, a.q - b.q};
}

template <class T>
HWY_INLINE Point<T> Scaled(const Point<T>& a, Vector<T> by) {
  return {a.i * by, a.q * by};
}

// from - a b
template <class T>
HWY_INLINE Point<T> LessProduct(const Point<T>& from, const Point<T>& a, const Point<T>& b) {
  return {hn::MulAdd(a.q, b.q, hn::NegMulAdd(a.i, b.i, from.i)),
          hn::NegMulAdd(a.q, b.i, hn::NegMulAdd(a.i, b.q, from.q))};
}

// x after the gain h: a complex one, or with `ssd` one for I and one for Q.
template <class T>
HWY_INLINE Point<T> Faded(bool ssd, const Point<T>& h, const Point<T>& x) {
  if (ssd) return {h.i * x.i, h.q * x.q};
  return {hn::NegMulAdd(h.q, x.q, h.i * x.i), hn::MulAdd(h.q, x.i, h.i * x.q)};
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
