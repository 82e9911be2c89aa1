// Complex products are vectorised by hand. GCC would fuse their operations in a loop's body but not
// in its tail, and results would then depend on how a stream is cut.
#include "scma/channel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void FadeParts(size_t count, const float* __restrict x, const float* __restrict gain_i,
               const float* __restrict gain_q, float* __restrict y) {
  for (size_t i = 0; i < count; ++i) {
    y[2 * i] += gain_i[i] * x[2 * i];
    y[2 * i + 1] += gain_q[i] * x[2 * i + 1];
  }
}

// Calls step(tag, i) for whole vectors, and then for each value that is left.
template <class Step>
HWY_INLINE void ForEachVector(size_t count, Step step) {
  const hn::ScalableTag<float> d;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) step(d, i);
  for (; i < count; ++i) step(hn::CappedTag<float, 1>(), i);
}

void Fade(size_t count, size_t links, const float* x, const float* h, float* y) {
  const auto add_product = [&](auto d, size_t i, auto& real, auto& imag) HWY_ATTR {
    hn::Vec<decltype(d)> x_i, x_q, h_i, h_q;
    hn::LoadInterleaved2(d, x + 2 * i, x_i, x_q);
    hn::LoadInterleaved2(d, h + 2 * i, h_i, h_q);
    real = real + (h_i * x_i - h_q * x_q);
    imag = imag + (h_i * x_q + h_q * x_i);
  };
  const auto step = [&](auto d, size_t i) HWY_ATTR {
    auto real = hn::Zero(d), imag = real, y_i = real, y_q = real;
    for (size_t j = i * links; j < (i + 1) * links; ++j) add_product(d, j, real, imag);
    hn::LoadInterleaved2(d, y + 2 * i, y_i, y_q);
    hn::StoreInterleaved2(y_i + real, y_q + imag, d, y + 2 * i);
  };
  if (links == 1) return ForEachVector(count, step);
  for (size_t i = 0; i < count; ++i) step(hn::CappedTag<float, 1>(), i);
}

void Equalize(size_t count, const float* y, const float* h, float* turned, float* gain) {
  ForEachVector(count, [&](auto d, size_t i) HWY_ATTR {
    hn::Vec<decltype(d)> y_i, y_q, h_i, h_q;
    hn::LoadInterleaved2(d, y + 2 * i, y_i, y_q);
    hn::LoadInterleaved2(d, h + 2 * i, h_i, h_q);
    const auto one = hn::Set(d, 1), magnitude = hn::Sqrt(h_i * h_i + h_q * h_q);
    const auto blank = hn::IfThenElseZero(magnitude == hn::Zero(d), one);
    const auto inverse = one / (magnitude + blank);
    const auto cosine = h_i * inverse + blank, sine = h_q * inverse;
    hn::StoreInterleaved2(y_i * cosine + y_q * sine, y_q * cosine - y_i * sine, d, turned + 2 * i);
    hn::StoreU(magnitude, d, gain + i);
  });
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
