// A pass detects every block in one arithmetic, and returns those it cannot vouch for.
#pragma once

#include <optional>
#include <vector>

#include "scma/detector.h"

namespace scma {

// A perfect match's weight in message passing, as a power of two. It leaves room for a table's peak
// to be multiplied by the largest doubt that is accepted.
constexpr double kMessageHeadroomBits = 54;

// With early_stop, a pass vouches only for the blocks that pass the test of proof-inl.h.
struct Job {
  const Graph& graph;
  const DetectorSettings& settings;
  const Observation& in;
  float* llr;
};

using Blocks = std::vector<size_t>;

// In float.
Blocks FloatPass(const Job& job);

// In float, and faster than FloatPass; or nothing, if the job is not of its kind.
std::optional<Blocks> FourBySixPass(const Job& job);

// In double: as probabilities, or as logarithms, which vouch for every block.
Blocks DoublePass(const Job& job, bool logarithmic);

}  // namespace scma
