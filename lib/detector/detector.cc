// Tries each block in one pass after another, until one can vouch for it: the proof of early
// stopping, then float, then double, then the log domain.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "detector/passes.h"
#include "detector/subset.h"
#include "simd/flush_denormals.h"

namespace scma {
namespace {

// Message passing that does not converge magnifies rounding errors with every iteration. Beyond
// this many, float no longer keeps such blocks within 0.01.
constexpr int kMostFloatIterations = 12;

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

enum class Stage { kProof, kFloat, kDouble, kLogarithmic };

class Cascade {
 public:
  Cascade(const Graph& merged, const Graph& exact, const DetectorSettings& settings)
      : merged_(merged), exact_(exact), settings_(settings), width_(exact.users * exact.bits) {
    settings_.early_stop = false;
  }

  // Runs this stage, and the later ones on what it leaves.
  void Run(Stage stage, const Observation& in, float* llr) {
    Blocks left = Pass(stage, in, llr);
    if (stage == Stage::kFloat) SetAsideInvalid(in, llr, left);
    Subset subset(in, width_);
    for (size_t done = 0; done < left.size(); done += kSubsetBlocks) {
      const Observation& part =
          subset.Take(&left[done], std::min(kSubsetBlocks, left.size() - done));
      Run(static_cast<Stage>(static_cast<int>(stage) + 1), part, subset.llr());
      subset.Return(llr);
    }
  }

  DetectionCounts counts;

 private:
  // Enough to hide the cost of setting up a pass, and few enough for the cache.
  static constexpr size_t kSubsetBlocks = 4096;

  static Blocks InFloat(const Job& job) {
    std::optional<Blocks> special = FourBySixPass(job);
    return special ? std::move(*special) : FloatPass(job);
  }

  Blocks Pass(Stage stage, const Observation& in, float* llr) const {
    if (stage == Stage::kProof) {
      return InFloat({merged_, {Algorithm::kMaxLog, 1, false, true}, in, llr});
    }
    if (stage != Stage::kFloat) {
      return DoublePass({exact_, settings_, in, llr}, stage == Stage::kLogarithmic);
    }
    if (settings_.algorithm == Algorithm::kMap || settings_.iterations <= kMostFloatIterations) {
      return InFloat({merged_, settings_, in, llr});
    }
    Blocks all(in.blocks);
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  void SetAsideInvalid(const Observation& in, float* llr, Blocks& blocks) {
    size_t usable = 0;
    for (size_t block : blocks) {
      if (IsUsable(in, block)) {
        blocks[usable++] = block;
      } else {
        std::fill_n(llr + block * width_, width_, 0.0f);
      }
    }
    counts.invalid += blocks.size() - usable;
    counts.repeated += usable;
    blocks.resize(usable);
  }

  const Graph &merged_, &exact_;
  DetectorSettings settings_;
  const size_t width_;
};

}  // namespace

void Observation::CheckFits(const Graph& graph) const {
  const size_t k = graph.resources.size(), antennas = Antennas(graph), samples = antennas * k;
  const bool ssd = channel == Channel::kSsd;
  const size_t gains = samples * (ssd ? 1 : channel == Channel::kUplink ? 2 * graph.users : 2);
  const size_t bits = graph.users * graph.bits;
  if (antennas < 1 || antennas > kMostAntennas || y.width != 2 * samples || gain.width != gains ||
      gain_q.width != (ssd ? samples : 0) || (n0.width != 1 && n0.width != k) ||
      (prior.width != 0 && prior.width != bits)) {
    throw std::invalid_argument("the detector's inputs do not fit its graph");
  }
}

DetectionCounts Detect(const Graph& merged, const Graph& exact, const DetectorSettings& settings,
                       const Observation& in, float* llr) {
  in.CheckFits(merged);
  in.CheckFits(exact);
  if (in.blocks == 0) return {};
  const FlushDenormals flush;
  // Priors come from a decoder, which needs the LLRs' true sizes back.
  const bool stops = settings.early_stop && settings.algorithm != Algorithm::kMap &&
                     settings.iterations > 1 && in.prior.width == 0;
  Cascade cascade(merged, exact, settings);
  cascade.Run(stops ? Stage::kProof : Stage::kFloat, in, llr);
  return cascade.counts;
}

}  // namespace scma
