// From a stream's samples to a grid of cells, and from those to the detector's input.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "simd/buffer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radio/demodulation.cc"
#include <hwy/foreach_target.h>

#include "radio/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

size_t CopySoundParts(const float* HWY_RESTRICT parts, size_t count, float limit,
                      float* HWY_RESTRICT out) {
  uint32_t doubtful = 0;
  for (size_t i = 0; i < 2 * count; ++i) {
    out[i] = parts[i];
    doubtful |= !(std::abs(parts[i]) < limit);
  }
  size_t unsound = 0;
  for (size_t i = 0; doubtful && i < 2 * count; i += 2) {
    if (std::abs(out[i]) < limit && std::abs(out[i + 1]) < limit) continue;
    out[i] = out[i + 1] = 0;
    ++unsound;
  }
  return unsound;
}

// Calls step(i, place) for each of `count` floats. The place counts within runs of kRun, so that it
// can index running sums or constants, and is even for I and odd for Q.
constexpr size_t kRun = 64;
template <class Step>
HWY_INLINE void ForEachPart(size_t count, Step step) {
  size_t start = 0;
  for (; start + kRun <= count; start += kRun) {
#pragma omp simd
    for (size_t place = 0; place < kRun; ++place) step(start + place, place);
  }
  for (size_t place = 0; start + place < count; ++place) step(start + place, place);
}

void NormalizeParts(const float* parts, size_t count, bool center, float* out) {
  float sums[kRun] = {}, means[kRun], energies[kRun] = {};
  if (center) ForEachPart(2 * count, [&](size_t i, size_t p) HWY_ATTR { sums[p] += parts[i]; });
  double total[2] = {}, energy = 0;
  for (size_t p = 0; p < kRun; ++p) total[p % 2] += sums[p];
  for (size_t p = 0; p < kRun; ++p) means[p] = static_cast<float>(total[p % 2] / count);
  ForEachPart(2 * count, [&](size_t i, size_t p) HWY_ATTR {
    energies[p] += (parts[i] - means[p]) * (parts[i] - means[p]);
  });
  for (const float part : energies) energy += part;
  const auto scale = static_cast<float>(energy > 0 ? std::sqrt(count / energy) : 1);
  ForEachPart(2 * count,
              [&](size_t i, size_t p) HWY_ATTR { out[i] = (parts[i] - means[p]) * scale; });
}

// Each lane takes a symbol.
void DemodulateSymbols(const Complex* samples, size_t symbols, double offset, Complex* grid) {
  using D = hn::ScalableTag<float>;
  using L = Lanes<D>;
  constexpr size_t kWidth = kLanes<float>;
  static const Fft<kFftSize> fft;
  const auto transpose = [](Vector<float>(&tile)[kWidth]) HWY_ATTR {
    for (size_t step = 1; step < kWidth; step *= 2) Unshuffle<float>(tile);
  };
  Complex within[kFftSize];
  std::complex<double> turn = 1, step = Turn(-offset);
  for (size_t n = 0; n < kFftSize; ++n, turn *= step) within[n] = Complex(turn);
  turn = 1, step = Turn(-offset * kSymbol);

  const Buffer<Vector<float>> parts(2 * kFftSize);
  const Buffer<L> x(kFftSize);
  for (size_t first = 0; first < symbols; first += kWidth) {
    const size_t used = std::min(kWidth, symbols - first);
    const auto symbol = [&](size_t lane) { return first + std::min(lane, used - 1); };
    Vector<float> tile[kWidth];
    for (size_t i = 0; i < 2 * kFftSize; i += kWidth) {
      for (size_t lane = 0; lane < kWidth; ++lane) {
        const Complex* window = samples + symbol(lane) * kSymbol + kPrefix;
        tile[lane] = hn::LoadU(D(), reinterpret_cast<const float*>(window) + i);
      }
      transpose(tile);
      for (size_t j = 0; j < kWidth; ++j) parts[i + j] = tile[j];
    }
    for (size_t n = 0; n < kFftSize; ++n) {
      x[n] = L{parts[2 * n], parts[2 * n + 1]} * L::Of(within[n]);
    }
    fft.Transform(x.get());

    Row<kWidth> turns;
    for (size_t lane = 0; lane < kWidth; ++lane, turn *= step) turns.Set(lane, Complex(turn));
    const L between = {hn::LoadU(D(), turns.re), hn::LoadU(D(), turns.im)};
    for (size_t c = 0; c < kCarriers; ++c) {
      const size_t bin = (kFftSize + c - kCarriers / 2 + (c >= kCarriers / 2)) % kFftSize;
      const L cell = x[fft.Place(bin)] * between;
      parts[2 * c] = cell.re, parts[2 * c + 1] = cell.im;
    }
    for (size_t i = 0; i < 2 * kCarriers; i += kWidth) {
      for (size_t j = 0; j < kWidth; ++j) tile[j] = parts[i + j];
      transpose(tile);
      for (size_t lane = 0; lane < used; ++lane) {
        hn::StoreU(tile[lane], D(),
                   reinterpret_cast<float*>(grid + (first + lane) * kCarriers) + i);
      }
    }
  }
}

// Cells are equalised in order, so that each scattered read that follows brings a part with its
// gain. A cell with no gain gives zero.
void GatherParts(const float* HWY_RESTRICT grid, const float* HWY_RESTRICT channel, size_t cells,
                 const uint32_t* in_phase, const uint32_t* quadrature, size_t count,
                 float* HWY_RESTRICT y, float* HWY_RESTRICT gain_i, float* HWY_RESTRICT gain_q) {
  const Buffer<float> storage(4 * cells);
  float *with_i = storage.get(), *with_q = with_i + 2 * cells;
#pragma omp simd
  for (size_t n = 0; n < cells; ++n) {
    const size_t re = 2 * n, im = re + 1;
    const float gain = std::sqrt(channel[re] * channel[re] + channel[im] * channel[im]);
    const float scale = 1 / (gain + 1e-30f);
    with_i[re] = (grid[re] * channel[re] + grid[im] * channel[im]) * scale, with_i[im] = gain;
    with_q[re] = (grid[im] * channel[re] - grid[re] * channel[im]) * scale, with_q[im] = gain;
  }
  constexpr size_t kBatch = 64;
  for (size_t first = 0; first < count; first += kBatch) {
    const size_t used = std::min(kBatch, count - first);
    float i_parts[2 * kBatch], q_parts[2 * kBatch];
    for (size_t i = 0; i < used; ++i) {
      std::memcpy(i_parts + 2 * i, with_i + 2 * size_t{in_phase[first + i]}, sizeof(Complex));
      std::memcpy(q_parts + 2 * i, with_q + 2 * size_t{quadrature[first + i]}, sizeof(Complex));
    }
#pragma omp simd
    for (size_t i = 0; i < used; ++i) {
      const size_t n = first + i;
      y[2 * n] = i_parts[2 * i], gain_i[n] = i_parts[2 * i + 1];
      y[2 * n + 1] = q_parts[2 * i], gain_q[n] = q_parts[2 * i + 1];
    }
  }
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(CopySoundParts);
HWY_EXPORT(NormalizeParts);
HWY_EXPORT(DemodulateSymbols);
HWY_EXPORT(GatherParts);

size_t radio::CopySound(const Complex* samples, size_t count, float limit, Complex* out) {
  return HWY_DYNAMIC_DISPATCH(CopySoundParts)(reinterpret_cast<const float*>(samples), count, limit,
                                              reinterpret_cast<float*>(out));
}

void radio::Normalize(const Complex* samples, size_t count, bool center, Complex* out) {
  HWY_DYNAMIC_DISPATCH(NormalizeParts)
  (reinterpret_cast<const float*>(samples), count, center, reinterpret_cast<float*>(out));
}

void radio::Demodulate(const Complex* samples, size_t symbols, double offset, Complex* grid) {
  HWY_DYNAMIC_DISPATCH(DemodulateSymbols)(samples, symbols, offset, grid);
}

void radio::GatherCells(const Complex* grid, const Complex* channel, size_t cells,
                        const uint32_t* in_phase, const uint32_t* quadrature, size_t count,
                        Complex* y, float* gain_i, float* gain_q) {
  HWY_DYNAMIC_DISPATCH(GatherParts)
  (reinterpret_cast<const float*>(grid), reinterpret_cast<const float*>(channel), cells, in_phase,
   quadrature, count, reinterpret_cast<float*>(y), gain_i, gain_q);
}

}  // namespace scma
#endif
