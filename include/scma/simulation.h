// The whole uncoded link, from random bits to error counts. In one call its arrays stay in the
// cache, and threads do not queue for Python.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "scma/detector.h"

namespace scma {

struct UncodedLink {
  const Graph &merged, &exact;
  DetectorSettings settings;
  Channel channel;
  bool fades;  // If not, the channel is kSsd with gains of one.
  size_t antennas;
  const float* codewords;  // (J, M, 2 K)
  double n0;
  uint64_t bits_key, noise_key, gain_key, gain_q_key;
};

struct TrialCounts {
  std::vector<uint64_t> by_user;
  uint64_t squares = 0;  // The sum of each block's error count squared.
};

// Blocks [first, first + count) of the random streams, with fading that is new in every block.
TrialCounts SimulateUncoded(const UncodedLink& link, uint64_t first, size_t count);

}  // namespace scma
