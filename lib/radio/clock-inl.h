// A burst's pilots as they were received, and the error of the sampling clock that they show.
#if defined(SCMA_RADIO_CLOCK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_RADIO_CLOCK_INL_H
#undef SCMA_RADIO_CLOCK_INL_H
#else
#define SCMA_RADIO_CLOCK_INL_H
#endif

#include <algorithm>
#include <limits>

#include "radio/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

using PilotRow = Row<kPilots>;
// (classes, rows), with each pilot's own phase taken away.
using Seen = std::vector<PilotRow>;

// The carrier at a place in a row of the grid, counted from DC.
inline int CarrierAt(size_t place) {
  return static_cast<int>(place) - static_cast<int>(kCarriers / 2) + (place >= kCarriers / 2);
}

// How far a clock error turns each carrier in a number of symbols.
inline Row<kCarriers> Drift(double clock_error, double symbols) {
  Row<kCarriers> drift;
  const auto step = Turn(clock_error * symbols * kSymbol / kFftSize);
  auto turn = step;
  for (size_t k = 0; k < kCarriers / 2; ++k, turn *= step) {
    drift.Set(kCarriers / 2 + k, Complex(turn));
    drift.Set(kCarriers / 2 - 1 - k, Complex(std::conj(turn)));
  }
  return drift;
}

inline PilotRow AtPilots(const Pilots& pilots, const Row<kCarriers>& row, size_t c) {
  PilotRow picked;
  for (size_t i = 0; i < kPilots; ++i) picked.Set(i, row[pilots.carriers[c * kPilots + i]]);
  return picked;
}

// For each carrier, the sum of its pilots times the conjugates of those `lag` rows earlier.
inline Row<kCarriers> LagProducts(const Pilots& pilots, const Seen& seen, size_t lag) {
  Row<kCarriers> products;
  for (size_t c = 0; c < kClasses; ++c) {
    PilotRow sum;
    const PilotRow* rows = &seen[c * pilots.rows];
    for (size_t r = kTrainingSymbols + lag; r < pilots.rows; ++r) {
      sum.Add(rows[r].TimesConjugate(rows[r - lag]));
    }
    for (size_t i = 0; i < kPilots; ++i) products.Set(pilots.carriers[c * kPilots + i], sum[i]);
  }
  return products;
}

// From the phase that carriers gain against each other over a lag. A long lag is precise, unless
// the channel itself moves. So several are tried, and the one with the least variance is drawn
// towards zero by as much as it is uncertain.
inline double ClockError(const Pilots& pilots, const Seen& seen) {
  constexpr double kStep = 2e-6, kTypical = 40e-6;
  constexpr int kSteps = 60;  // On each side of zero.
  double best = 0, least = std::numeric_limits<double>::infinity();
  size_t last_lag = 0;
  for (const size_t wanted : {2, 8, 32}) {
    const size_t lag = std::min(wanted, (pilots.rows - kTrainingSymbols) * 2 / 3);
    if (lag == last_lag) continue;
    last_lag = lag;
    const double symbols = static_cast<double>(lag * kClasses);
    const auto products = LagProducts(pilots, seen, lag), next = Drift(-kStep, symbols);
    auto turned = products * Drift(kSteps * kStep, symbols);
    Complex match = 0;
    double error = 0;
    for (int step = -kSteps; step <= kSteps; ++step, turned = turned * next) {
      const Complex sum = turned.Sum();
      if (std::norm(sum) > std::norm(match)) match = sum, error = step * kStep;
    }
    if (std::norm(match) == 0) continue;
    const auto aligned = products * Drift(-error, symbols) * (std::conj(match) / std::norm(match));
    double centre = 0, curvature = 0, scatter = 0;
    for (size_t k = 0; k < kCarriers; ++k) centre += aligned.re[k] * CarrierAt(k);
    for (size_t k = 0; k < kCarriers; ++k) {
      const double slope = (CarrierAt(k) - centre) * kTwoPi * symbols * kSymbol / kFftSize;
      curvature += aligned.re[k] * slope * slope;
      scatter += aligned.im[k] * slope * aligned.im[k] * slope;
    }
    const double variance = scatter / (curvature * curvature);
    if (curvature > 0 && variance < least) best = error, least = variance;
  }
  return best / (1 + least / (kTypical * kTypical));
}

inline void RemoveDrift(const Pilots& pilots, double clock_error, Seen& seen) {
  const auto one_symbol = Drift(-clock_error, 1), period = Drift(-clock_error, kClasses);
  for (size_t c = 0; c < kClasses; ++c) {
    PilotRow* rows = &seen[c * pilots.rows];
    rows[1] = rows[1] * AtPilots(pilots, one_symbol, c);
    const PilotRow step = AtPilots(pilots, period, c);
    PilotRow turn = AtPilots(pilots, Drift(-clock_error, kTrainingSymbols + c), c);
    for (size_t r = kTrainingSymbols; r < pilots.rows; ++r, turn = turn * step) {
      rows[r] = rows[r] * turn;
    }
  }
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
