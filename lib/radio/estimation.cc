// The channel of every cell, and N0, from the training and the pilots.
//
// Clock drift and the common phase are taken out first. What remains is smoothed in time by as few
// cosines as it needs (one, in a still room), and in frequency by the delays that the prefix
// allows.
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radio/estimation.cc"
#include <hwy/foreach_target.h>

#include "radio/clock-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

class Estimator {
 public:
  Estimator(const Pilots& pilots, const Complex* grid) : p_(pilots), seen_(pilots.times.size()) {
    for (size_t n = 0; n < seen_.size(); ++n) {
      const uint32_t* carriers = &p_.carriers[n / p_.rows * kPilots];
      for (size_t i = 0; i < kPilots; ++i) {
        seen_[n].Set(i, grid[p_.times[n] * kCarriers + carriers[i]] * p_.unwind[n * kPilots + i]);
      }
      count_ += p_.weights[n] > 0 ? kPilots : 0;
      energy_ += p_.weights[n] * p_.weights[n] * kPilots;
    }
    for (size_t m = 0; m < kComb; ++m) {
      dimensions_ += p_.smoother[m * kCarriers + p_.carriers[m]].real();
    }
    clock_error_ = ClockError(p_, seen_);
    if (clock_error_ != 0) RemoveDrift(p_, clock_error_, seen_);
  }

  Estimate Run(bool wary, Complex* gains, float* trust) const {
    constexpr double kLowestN0 = 1e-4;  // Of the signal; beyond 40 dB the smoother's error rules.
    constexpr int kRounds = 4;
    std::vector<bool> left_out(p_.symbols);
    Fit fit;
    std::vector<float> errors;
    double power = 0;
    size_t damaged = 0;
    for (int round = 1;; ++round) {
      fit = BestFit(left_out);
      errors = Errors(fit);
      power = WriteGains(fit, gains);
      const auto found = Damaged(errors, static_cast<float>(kLowestN0 * power));
      damaged = std::count(found.begin(), found.end(), true);
      if (!wary || found == left_out || round == kRounds) break;
      left_out = found;
    }

    double error = 0, used = 0;
    for (size_t s = 0; s < p_.symbols; ++s) {
      if (!left_out[s]) error += errors[s] * PilotsIn(s), used += PilotsIn(s);
    }
    const double order = static_cast<double>(fit.coefficients.size());
    const double freedom = used * (1 - (order * dimensions_ + p_.symbols / 2.0) / count_);
    const double n0 = std::max({error / freedom, kLowestN0 * power, 1e-30});
    for (size_t s = 0; s < p_.symbols; ++s) {
      trust[s] = left_out[s] && errors[s] > n0 ? static_cast<float>(std::sqrt(n0 / errors[s])) : 1;
    }
    const double share = order * dimensions_ / energy_;
    // Each symbol's phase rests on its own pilots, and errs in one real dimension.
    return {n0 * (1 + share + 0.5 / kPilots),
            std::max(power / n0 - share, 1e-3) * kCarriers / kFftSize, clock_error_,
            MeanTurn(fit.phases, left_out) / (kTwoPi * kSymbol), damaged};
  }

 private:
  using Phases = std::vector<Complex>;  // Of each symbol.
  using Comb = std::array<PilotRow, kClasses>;
  struct Fit {
    Phases phases;
    std::vector<Row<kCarriers>> coefficients;  // Of each cosine.
    double cost = 0;
  };

  static size_t PilotsIn(size_t symbol) { return symbol < kTrainingSymbols ? kComb : kPilots; }

  static double MeanTurn(const Phases& phases, const std::vector<bool>& left_out) {
    double sum = 0, count = 0;
    for (size_t s = 1; s < phases.size(); ++s) {
      if (left_out[s] || left_out[s - 1]) continue;
      sum += std::arg(phases[s] * std::conj(phases[s - 1])), ++count;
    }
    return sum / std::max(count, 1.0);
  }

  // In noise alone, a symbol's error is this far above the median about once in a million.
  static std::vector<bool> Damaged(const std::vector<float>& errors, float floor) {
    constexpr float kFarAbove = 3;
    std::vector<float> sorted = errors;
    const auto median = sorted.begin() + static_cast<ptrdiff_t>(sorted.size() / 2);
    std::nth_element(sorted.begin(), median, sorted.end());
    std::vector<bool> damaged;
    for (const float error : errors)
      damaged.push_back(error > kFarAbove * std::max(*median, floor));
    return damaged;
  }

  Row<kCarriers> Smooth(const Comb& comb) const {
    Row<kCarriers> smooth;
    for (size_t m = 0; m < kComb; ++m) {
      smooth.Add(Row<kCarriers>::Load(&p_.smoother[m * kCarriers]) *
                 comb[m / kPilots][m % kPilots]);
    }
    return smooth;
  }

  Fit BestFit(const std::vector<bool>& left_out) const {
    // In a still room the training is a good reference for every symbol's phase.
    Comb training;
    for (size_t c = 0; c < kClasses; ++c) {
      for (size_t r = 0; r < kTrainingSymbols; ++r) {
        training[c].Add(seen_[c * p_.rows + r], left_out[r] ? 1e-3f : 1);
      }
    }
    const Fit fit = FitCosines(CommonPhases(Smooth(training)), p_.symbols / 2.0, left_out);
    if (fit.coefficients.size() == 1) return fit;
    // Under Doppler it is not, and it may be better to take out only a steady turn.
    const auto step = Turn(std::arg(LagProducts(p_, seen_, 1).Sum()) / (kTwoPi * kClasses));
    Phases turning;
    for (std::complex<double> turn = 1; turning.size() < p_.symbols; turn *= step) {
      turning.push_back(Complex(turn));
    }
    const Fit steady = FitCosines(std::move(turning), 1, left_out);
    return steady.cost < fit.cost ? steady : fit;
  }

  Phases CommonPhases(const Row<kCarriers>& reference) const {
    Phases phases(p_.symbols);
    for (size_t c = 0; c < kClasses; ++c) {
      const PilotRow own = AtPilots(p_, reference, c);
      for (size_t n = c * p_.rows; n < (c + 1) * p_.rows; ++n) {
        phases[p_.times[n]] += seen_[n].TimesConjugate(own).Sum();
      }
    }
    for (Complex& phase : phases) {
      const float size = std::sqrt(std::norm(phase));
      phase = size > 0 ? phase / size : 1;
    }
    return phases;
  }

  // The row itself, or for a symbol that is left out, the nearest sound row of its class.
  size_t StandIn(size_t n, const std::vector<bool>& left_out) const {
    if (!left_out[p_.times[n]]) return n;
    const size_t r = n % p_.rows;
    const auto sound = [&](size_t m) { return p_.weights[m] > 0 && !left_out[p_.times[m]]; };
    for (size_t distance = 1; distance < p_.rows; ++distance) {
      if (distance <= r && sound(n - distance)) return n - distance;
      if (r + distance < p_.rows && sound(n + distance)) return n + distance;
    }
    return n;
  }

  // Chooses the number of cosines by Mallows's estimate of the error that each leaves.
  Fit FitCosines(Phases phases, double phase_freedom, const std::vector<bool>& left_out) const {
    Seen steadied(seen_.size());
    double residual = 0;
    for (size_t n = 0; n < seen_.size(); ++n) {
      if (p_.weights[n] == 0) continue;
      const size_t m = StandIn(n, left_out);
      steadied[n] = seen_[m] * (std::conj(phases[p_.times[m]]) * (p_.weights[n] / p_.weights[m]));
      residual += steadied[n].Energy();
    }
    std::vector<Comb> parts(p_.orders);
    std::vector<double> residuals;
    double n0 = std::numeric_limits<double>::infinity();
    for (size_t o = 0; o < p_.orders; ++o) {
      Comb sums;
      for (size_t r = 0; r < p_.rows; ++r) {
        for (size_t c = 0; c < kClasses; ++c) {
          sums[c].Add(steadied[c * p_.rows + r], p_.project[(c * p_.orders + o) * p_.rows + r]);
        }
      }
      for (const PilotRow& sum : parts[o] = sums) residual -= sum.Energy();
      residuals.push_back(residual);
      n0 = std::min(n0, std::max(residual, 0.0) / (count_ - kComb * (o + 1.0)));
    }
    Fit fit{std::move(phases), {}, std::numeric_limits<double>::infinity()};
    size_t order = 1;
    for (size_t o = 1; o <= p_.orders; ++o) {
      const double cost = residuals[o - 1] + n0 * (o * (kComb + dimensions_) + 2 * phase_freedom);
      if (cost < fit.cost) fit.cost = cost, order = o;
    }
    for (size_t o = 0; o < order; ++o) {
      Comb comb;
      for (size_t c = 0; c < kClasses; ++c) {
        const float* solve = &p_.solve[(c * p_.orders + o) * p_.orders];
        for (size_t other = o; other < order; ++other) comb[c].Add(parts[other][c], solve[other]);
      }
      fit.coefficients.push_back(Smooth(comb));
    }
    return fit;
  }

  // Each symbol's mean squared error on its pilots.
  std::vector<float> Errors(const Fit& fit) const {
    std::vector<float> errors(p_.symbols);
    std::vector<PilotRow> own(fit.coefficients.size());
    for (size_t c = 0; c < kClasses; ++c) {
      for (size_t o = 0; o < own.size(); ++o) own[o] = AtPilots(p_, fit.coefficients[o], c);
      for (size_t n = c * p_.rows; n < (c + 1) * p_.rows; ++n) {
        const size_t s = p_.times[n];
        PilotRow error = seen_[n] * std::conj(fit.phases[s]);
        for (size_t o = 0; o < own.size(); ++o) {
          error.Add(own[o], -p_.weights[n] * p_.basis[s * p_.orders + o]);
        }
        errors[s] += error.Energy() / PilotsIn(s);
      }
    }
    return errors;
  }

  // Returns their mean power.
  double WriteGains(const Fit& fit, Complex* gains) const {
    const auto step = Drift(clock_error_, 1);
    auto drift = Drift(0, 0);
    double energy = 0;
    for (size_t s = 0; s < p_.symbols; ++s, drift = drift * step) {
      Row<kCarriers> row;
      for (size_t o = 0; o < fit.coefficients.size(); ++o) {
        row.Add(fit.coefficients[o], p_.basis[s * p_.orders + o]);
      }
      energy += row.Energy();
      (row * fit.phases[s] * drift).Store(gains + s * kCarriers);
    }
    return energy / (p_.symbols * kCarriers);
  }

  const Pilots& p_;
  Seen seen_;
  double count_ = 0, energy_ = 0;  // Of the known cells.
  double dimensions_ = 0;          // That the smoother leaves of the comb's.
  double clock_error_;
};

Estimate EstimateGains(const Pilots& pilots, const Complex* grid, bool wary, Complex* gains,
                       float* trust) {
  return Estimator(pilots, grid).Run(wary, gains, trust);
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(EstimateGains);

radio::Estimate radio::EstimateChannel(const Pilots& pilots, const Complex* grid, bool wary,
                                       Complex* gains, float* trust) {
  return HWY_DYNAMIC_DISPATCH(EstimateGains)(pilots, grid, wary, gains, trust);
}

}  // namespace scma
#endif
