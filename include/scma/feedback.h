// Detection with what the decoders have fed back, which is in the observation's priors.
#pragma once

#include "scma/detector.h"

namespace scma {

// Renews the LLRs of `frames` frames of equal length.
//
// Where `known` (frames, J) is set, the signs of that user's priors are certain, and its LLRs are
// not wanted. Where it saves time, such users are subtracted from the samples, which takes their
// axes out of the tables. A block whose wanted LLRs are all of size `sure` or more keeps them.
DetectionCounts DetectAgain(const Graph& merged, const Graph& exact,
                            const DetectorSettings& settings, const Observation& observation,
                            const bool* known, size_t frames, float sure, float* llr);

// Takes the priors' signs as known bits, and gives each bit's LLR with all other bits known. It
// works in float alone.
void DetectFlips(const Graph& graph, const Observation& observation, float* llr);

}  // namespace scma
