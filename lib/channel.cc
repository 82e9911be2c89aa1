// Plain loops, which the compiler vectorises for each instruction set.
#include "scma/channel.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

void FadeParts(size_t count, const float* __restrict x, const float* __restrict gain_i,
               const float* __restrict gain_q, float* __restrict y) {
  for (size_t i = 0; i < count; ++i) {
    y[2 * i] += gain_i[i] * x[2 * i];
    y[2 * i + 1] += gain_q[i] * x[2 * i + 1];
  }
}

HWY_INLINE void FadeLinks(size_t count, size_t links, const float* __restrict x,
                          const float* __restrict h, float* __restrict y) {
  for (size_t i = 0; i < count; ++i) {
    float real = 0, imag = 0;
    for (size_t j = i * links; j < (i + 1) * links; ++j) {
      real += h[2 * j] * x[2 * j] - h[2 * j + 1] * x[2 * j + 1];
      imag += h[2 * j] * x[2 * j + 1] + h[2 * j + 1] * x[2 * j];
    }
    y[2 * i] += real;
    y[2 * i + 1] += imag;
  }
}

void Fade(size_t count, size_t links, const float* x, const float* h, float* y) {
  if (links > 1) return FadeLinks(count, links, x, h, y);
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::ScalableTag<float> d;
  size_t i = 0;
  // By hand, as GCC would fuse a complex product's operations whatever it is told.
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    hn::Vec<decltype(d)> x_i, x_q, h_i, h_q, y_i, y_q;
    hn::LoadInterleaved2(d, x + 2 * i, x_i, x_q);
    hn::LoadInterleaved2(d, h + 2 * i, h_i, h_q);
    hn::LoadInterleaved2(d, y + 2 * i, y_i, y_q);
    hn::StoreInterleaved2(y_i + (h_i * x_i - h_q * x_q), y_q + (h_i * x_q + h_q * x_i), d,
                          y + 2 * i);
  }
  FadeLinks(count - i, links, x + 2 * i, h + 2 * i, y + 2 * i);
}

void Equalize(size_t count, const float* __restrict y, const float* __restrict h,
              float* __restrict turned, float* __restrict gain) {
  for (size_t i = 0; i < count; ++i) {
    const float real = h[2 * i], imag = h[2 * i + 1];
    const float magnitude = std::sqrt(real * real + imag * imag);
    const float blank = magnitude == 0 ? 1.0f : 0.0f, inverse = 1 / (magnitude + blank);
    const float cosine = real * inverse + blank, sine = imag * inverse;
    turned[2 * i] = y[2 * i] * cosine + y[2 * i + 1] * sine;
    turned[2 * i + 1] = y[2 * i + 1] * cosine - y[2 * i] * sine;
    gain[i] = magnitude;
  }
}

void Join(size_t count, const float* __restrict in_phase, const float* __restrict quadrature,
          float* __restrict out) {
  for (size_t i = 0; i < 2 * count; i += 2) {
    out[i] = in_phase[i];
    out[i + 1] = quadrature[i + 1];
  }
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(FadeParts);
HWY_EXPORT(Fade);
HWY_EXPORT(Equalize);
HWY_EXPORT(Join);

void AddFadedParts(size_t count, const float* x, const float* gain_i, const float* gain_q,
                   float* y) {
  HWY_DYNAMIC_DISPATCH(FadeParts)(count, x, gain_i, gain_q, y);
}

void AddFaded(size_t count, size_t links, const float* x, const float* h, float* y) {
  HWY_DYNAMIC_DISPATCH(Fade)(count, links, x, h, y);
}

void EqualizePhase(size_t count, const float* y, const float* h, float* turned, float* gain) {
  HWY_DYNAMIC_DISPATCH(Equalize)(count, y, h, turned, gain);
}

void JoinParts(size_t count, const float* in_phase, const float* quadrature, float* out) {
  HWY_DYNAMIC_DISPATCH(Join)(count, in_phase, quadrature, out);
}

}  // namespace scma
#endif
