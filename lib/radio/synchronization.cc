// Finds preambles, and then their timing and carrier offset.
#include <algorithm>
#include <cmath>
#include <limits>

#include "simd/buffer.h"
#include "simd/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radio/synchronization.cc"
#include <hwy/foreach_target.h>

#include "radio/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

constexpr size_t kLag = kSegment / kHop;

enum Kind { kSumI, kSumQ, kEnergy, kProductI, kProductQ, kKinds };

// The sums of each kind over `n` hops from `hop`, with an n-th of the lanes for each hop. Where no
// hop lies a segment later, the product is with the last one, and is not used.
template <size_t n>
HWY_INLINE void SumHops(const Complex* samples, size_t hop, size_t last,
                        Vector<float> (&sums)[kKinds]) {
  using D = hn::ScalableTag<float>;
  if constexpr (n == 1) {
    for (auto& sum : sums) sum = hn::Zero(D());
    for (size_t i = 0; i < kHop; i += kLanes<float>) {
      const auto now = Lanes<D>::Load(samples + hop * kHop + i);
      const auto product =
          Lanes<D>::Load(samples + std::min(hop + kLag, last) * kHop + i) * now.Conjugate();
      const Vector<float> parts[kKinds] = {now.re, now.im, now.Power(), product.re, product.im};
      for (int kind = 0; kind < kKinds; ++kind) sums[kind] = sums[kind] + parts[kind];
    }
  } else {
    Vector<float> later[kKinds];
    SumHops<n / 2>(samples, hop, last, sums);
    SumHops<n / 2>(samples, hop + n / 2, last, later);
    for (int kind = 0; kind < kKinds; ++kind) {
      Vector<float> pair[2] = {sums[kind], later[kind]};
      Unshuffle<float>(pair);
      sums[kind] = pair[0] + pair[1];
    }
  }
}

// Sums over each hop, and then over the segment that starts at each hop.
struct SegmentSums {
  SegmentSums(const Complex* samples, size_t hops) : hops(hops), values(kKinds * hops) {
    for (size_t next = 0; next < hops; next += kLanes<float>) {
      const size_t hop = std::min(next, hops - kLanes<float>);  // The last group overlaps.
      Vector<float> sums[kKinds];
      SumHops<kLanes<float>>(samples, hop, hops - 1, sums);
      for (int kind = 0; kind < kKinds; ++kind) {
        hn::StoreU(sums[kind], hn::ScalableTag<float>(), (*this)[kind] + hop);
      }
    }
    ReplaceImpulses();
    for (int kind = 0; kind < kKinds; ++kind) {
      float* x = (*this)[kind];
      const size_t count = hops - (kLag - 1) - (kind >= kProductI ? kLag : 0);
      for (size_t h = 0; h < count; ++h) x[h] = (x[h] + x[h + 1]) + (x[h + 2] + x[h + 3]);
    }
  }

  // A hop far stronger than those around it takes the sums of an earlier one. Zeros would not do,
  // as they would upset the DC offset.
  void ReplaceImpulses() {
    constexpr size_t kApart = 2;  // An impulse can lie across two hops.
    constexpr float kFarStronger = 4;
    const float* energy = (*this)[kEnergy];
    for (size_t h = kLag + kApart; h + kApart < hops; ++h) {
      if (energy[h] <= kFarStronger * std::max(energy[h - kApart], energy[h + kApart])) continue;
      for (int kind = 0; kind < kKinds; ++kind) {
        float* x = (*this)[kind];
        x[h] = x[h - kApart];
        if (kind >= kProductI) x[h - kLag] = x[h - kLag - kApart];
      }
    }
  }

  float* operator[](int kind) const { return &values[kind * hops]; }

  size_t hops;
  Buffer<float> values;
};

// Each segment's product with the next is divided by their own levels, so that neither a change of
// gain nor a click outweighs the rest of the preamble.
float SearchHops(const Complex* samples, size_t count, float* HWY_RESTRICT fit) {
  constexpr float kRoundOff = 1e-5f;  // Of the energy, left by taking out a DC offset in float.
  const SegmentSums sums(samples, count / kHop);
  const size_t segments = sums.hops - (kLag - 1), pairs = segments - kLag;
  const float *sum_i = sums[kSumI], *sum_q = sums[kSumQ];
  float* HWY_RESTRICT level = sums[kEnergy];
  float* HWY_RESTRICT re = sums[kProductI];
  float* HWY_RESTRICT im = sums[kProductQ];
  for (size_t h = 0; h < segments; ++h) {
    const float steady = (sum_i[h] * sum_i[h] + sum_q[h] * sum_q[h]) / kSegment;
    level[h] = std::sqrt(std::abs(level[h] - steady) + kRoundOff * steady);
  }
  float alike_re = 0, alike_im = 0;
#pragma omp simd reduction(+ : alike_re, alike_im)
  for (size_t h = 0; h < pairs; ++h) {
    const size_t next = h + kLag;
    const float scale = 1 / (level[h] * level[next] + std::numeric_limits<float>::min());
    re[h] = (re[h] - (sum_i[next] * sum_i[h] + sum_q[next] * sum_q[h]) / kSegment) * scale;
    im[h] = (im[h] - (sum_q[next] * sum_i[h] - sum_i[next] * sum_q[h]) / kSegment) * scale;
    alike_re += re[h], alike_im += im[h];
  }
  for (size_t h = 0; h < SearchPlaces(count); ++h) {
    float a = 0, b = 0;
    for (size_t i = 0; i < kSegments - 1; ++i) {
      a += kNeighbourSigns[i] * re[h + i * kLag], b += kNeighbourSigns[i] * im[h + i * kLag];
    }
    fit[h] = std::sqrt(a * a + b * b) / (kSegments - 1);
  }
  return std::hypot(alike_re, alike_im) / pairs;
}

double PreambleOffset(const Complex* samples) {
  Row<kSegment> turn;
  for (size_t i = 0; i < kSegments - 1; ++i, samples += kSegment) {
    const auto next = Row<kSegment>::Load(samples + kSegment);
    turn.Add(next.TimesConjugate(Row<kSegment>::Load(samples)), kNeighbourSigns[i]);
  }
  return std::arg(turn.Sum()) / (kTwoPi * kSegment);
}

// The segments repeat, so the preamble tells the offset only to within two carrier spacings. The
// matched filter tries these multiples of that, one in each lane.
constexpr int kLargestAlias = 3;
constexpr size_t kAliases = 2 * kLargestAlias + 1, kDelays = 2 * kReach;
using Profiles = float[kDelays][kAliases + 1];

void MatchAliases(const Complex* samples, double offset, const Complex* filter, Profiles& power) {
  using D = hn::CappedTag<float, kAliases + 1>;
  using L = Lanes<D>;
  static const Fft<kMatchSize> fft;
  static const auto alias_turns = []() HWY_ATTR {
    std::array<Row<kAliases>, kSegment> turns;
    for (size_t n = 0; n < kSegment; ++n) {
      for (int a = 0; a < static_cast<int>(kAliases); ++a) {
        turns[n].Set(a, Complex(Turn(static_cast<double>(n) * (kLargestAlias - a) / kSegment)));
      }
    }
    return turns;
  }();
  const Buffer<L> spectrum(kMatchSize), matched(kMatchSize);
  const auto step = Turn(-offset);
  for (size_t first = 0; first < kAliases; first += hn::Lanes(D())) {
    std::complex<double> turn = 1;
    for (size_t n = 0; n < kMatchSize; ++n, turn *= step) {
      const auto& aliases = alias_turns[n % kSegment];
      spectrum[n] = L::Of(samples[n] * Complex(turn)) *
                    L{hn::LoadU(D(), aliases.re + first), hn::LoadU(D(), aliases.im + first)};
    }
    fft.Transform(spectrum.get());
    // The transform of the conjugate has the magnitudes of the inverse transform.
    for (size_t k = 0; k < kMatchSize; ++k) {
      matched[k] = (spectrum[fft.Place(k)] * L::Of(filter[k] * (1.0f / kMatchSize))).Conjugate();
    }
    fft.Transform(matched.get());
    for (size_t n = 0; n < kDelays; ++n) {
      hn::StoreU(matched[fft.Place(n)].Power(), D(), power[n] + first);
    }
  }
}

std::optional<Lock> LockOnPaths(const Complex* samples, const Complex* filter) {
  constexpr float kThreshold = 0.1f;  // The share of the energy within one prefix; noise has 0.03.
  constexpr float kWeakestPath = 0.005f;  // Of the strongest.
  constexpr size_t kSpan = kPrefix + 1;
  const double offset = PreambleOffset(samples + kReach);
  Profiles power;
  MatchAliases(samples, offset, filter, power);

  size_t alias = 0, first = 0;
  float most = 0;
  for (size_t start = 1; start + kSpan <= kDelays; ++start) {
    float gathered[kAliases + 1] = {};
    for (size_t n = start; n < start + kSpan; ++n) {
      for (size_t a = 0; a < kAliases; ++a) gathered[a] += power[n][a];
    }
    for (size_t a = 0; a < kAliases; ++a) {
      if (gathered[a] > most) most = gathered[a], alias = a, first = start;
    }
  }
  if (!(most > kThreshold * Row<kMatchSize>::Load(samples).Energy())) return {};

  float profile[kDelays], sorted[kDelays];
  for (size_t n = 0; n < kDelays; ++n) profile[n] = sorted[n] = power[n][alias];
  std::nth_element(sorted, sorted + kDelays / 2, sorted + kDelays);
  const float strongest = *std::max_element(profile + first, profile + first + kSpan);
  const float floor =
      std::max(kWeakestPath * strongest, std::min(10 * sorted[kDelays / 2], strongest));
  size_t last = first + kSpan - 1;
  while (profile[first] < floor) ++first;
  while (profile[last] < floor) --last;

  // Near the edge of the alias, the two estimates can fall on opposite sides.
  const double change =
      std::remainder(PreambleOffset(samples + (first + last) / 2) - offset, 1.0 / kSegment);
  const size_t spare = kPrefix - (last - first);
  return Lock{static_cast<int>(first) - static_cast<int>(spare / 4),
              offset + change + (static_cast<double>(alias) - kLargestAlias) / kSegment};
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(SearchHops);
HWY_EXPORT(LockOnPaths);

float radio::Search(const Complex* samples, size_t count, float* fit) {
  const FlushDenormals flush;
  return SearchPlaces(count) ? HWY_DYNAMIC_DISPATCH(SearchHops)(samples, count, fit) : 0;
}

std::optional<radio::Lock> radio::LockOn(const Complex* samples, const Complex* filter) {
  return HWY_DYNAMIC_DISPATCH(LockOnPaths)(samples, filter);
}

}  // namespace scma
#endif
