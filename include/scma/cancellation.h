// Detection in frames some of whose users are already decoded.
#pragma once

#include "scma/detector.h"

namespace scma {

// Like Detect, for `frames` frames of equal length. Where `known` (frames, J) is set, the signs of
// that user's priors are certain, and its LLRs are not wanted. Where it saves time, such users are
// subtracted from the samples, which takes their axes out of the tables.
DetectionCounts DetectAmidKnown(const Graph& merged, const Graph& exact,
                                const DetectorSettings& settings, const Observation& observation,
                                const bool* known, size_t frames, float* llr);

}  // namespace scma
