// The iterative receiver of link/bicm.py, for NR LDPC and a compiled detector, as one call.
#pragma once

#include "scma/detector.h"
#include "scma/ldpc.h"

namespace scma {

// A frame is `blocks` blocks, with one codeword of each user.
struct CodedLink {
  const Graph &merged, &exact;
  const DetectorSettings& detector;
  const LdpcEncoder& encoder;
  const LdpcGraph& code;
  const LdpcSettings& decoder;
  const int32_t* places;  // (J, n): where each coded bit lies in its frame. The rest are zeros.
  size_t blocks;
  int outer_iterations;
};

struct CodedResult {
  uint8_t* bits;              // (frames, J, k)
  bool* success;              // (frames, J)
  int64_t* outer_iterations;  // (frames)
};

// The observation is of whole frames, without priors. A frame's result does not depend on the
// frames around it.
DetectionCounts DecodeFrames(const CodedLink& link, const Observation& observation,
                             const CodedResult& result);

}  // namespace scma
