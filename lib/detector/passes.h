// A pass detects some blocks in one arithmetic, and returns those it cannot vouch for.
#pragma once

#include <vector>

#include "scma/detector.h"

namespace scma {

struct Job {
  const Graph& graph;
  const DetectorSettings& settings;
  const Observation& in;
  float* llr;
};

using Blocks = std::vector<size_t>;

// Every block, in float.
Blocks FloatPass(const Job& job);

// In double: as probabilities, or as logarithms, which vouch for every block.
Blocks DoublePass(const Job& job, const Blocks& blocks, bool logarithmic);

}  // namespace scma
