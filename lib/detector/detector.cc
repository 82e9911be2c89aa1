// Tries each block in float, then in double, then in the log domain, until one can vouch for it.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "detector/passes.h"
#include "simd/flush_denormals.h"

namespace scma {
namespace {

// Message passing that does not converge magnifies rounding errors with every iteration. Beyond
// this many, float no longer keeps such blocks within 0.01.
constexpr int kMostFloatIterations = 12;

void CheckWidths(const Graph& graph, const Observation& in) {
  const size_t k = graph.resources.size(), antennas = in.Antennas(graph), samples = antennas * k;
  const bool ssd = in.channel == Channel::kSsd;
  const size_t gains = samples * (ssd ? 1 : in.channel == Channel::kUplink ? 2 * graph.users : 2);
  const size_t bits = graph.users * graph.bits;
  if (antennas < 1 || antennas > kMostAntennas || in.y.width != 2 * samples ||
      in.gain.width != gains || in.gain_q.width != (ssd ? samples : 0) ||
      (in.n0.width != 1 && in.n0.width != k) || (in.prior.width != 0 && in.prior.width != bits)) {
    throw std::invalid_argument("the detector's inputs do not fit its graph");
  }
}

// False for NaN, infinity, and sizes whose squared distances would overflow a double.
bool IsUsable(const Observation& in, size_t block) {
  double n0 = in.n0.At(block, 0);
  for (size_t k = 1; k < in.n0.width; ++k) n0 = std::min(n0, in.n0.At(block, k));
  const double bound = 1e100 * std::sqrt(n0);
  for (const Rows* rows : {&in.y, &in.gain, &in.gain_q}) {
    for (size_t i = 0; i < rows->width; ++i) {
      if (!(std::abs(rows->At(block, i)) < bound)) return false;
    }
  }
  return true;
}

}  // namespace

DetectionCounts Detect(const Graph& merged, const Graph& exact, const DetectorSettings& settings,
                       const Observation& in, float* llr) {
  CheckWidths(merged, in);
  CheckWidths(exact, in);
  const FlushDenormals flush;
  Blocks doubtful;
  if (settings.algorithm == Algorithm::kMap || settings.iterations <= kMostFloatIterations) {
    const Job job{merged, settings, in, llr};
    std::optional<Blocks> special = FourBySixPass(job);
    doubtful = special ? std::move(*special) : FloatPass(job);
  } else {
    doubtful.resize(in.blocks);
    std::iota(doubtful.begin(), doubtful.end(), 0);
  }
  const size_t width = exact.users * exact.bits;
  Blocks usable;
  for (size_t block : doubtful) {
    if (IsUsable(in, block)) {
      usable.push_back(block);
    } else {
      std::fill_n(llr + block * width, width, 0.0f);
    }
  }
  const DetectionCounts counts{doubtful.size() - usable.size(), usable.size()};
  const Job job{exact, settings, in, llr};
  if (!usable.empty()) usable = DoublePass(job, usable, false);
  if (!usable.empty()) DoublePass(job, usable, true);
  return counts;
}

}  // namespace scma
