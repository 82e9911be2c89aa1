// Early stopping: a proof, after one max-log iteration, that the decided word is the likeliest.
//
// Measure each table from its best entry, so that all are at most zero. A user's evidence for a
// codeword is then an upper bound on every word that has that codeword. If the decided word's own
// metric is above the evidence for every codeword outside it, no other word is as likely.
//
// The odds within a user's belief are no such proof: a test on them fails whenever two resources
// fade, and so leaves an error floor.
#if defined(SCMA_DETECTOR_PROOF_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_PROOF_INL_H
#undef SCMA_DETECTOR_PROOF_INL_H
#else
#define SCMA_DETECTOR_PROOF_INL_H
#endif

#include "detector/semiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

using MaxLog = Logarithmic<float, false>;

// By how much the decided word must lead. Near-ties, where the likeliest word and the likeliest
// bits can differ, are left to the iterations.
constexpr double kProofMarginBits = 2;

// Up to this swing, rounding takes less than a tenth of the margin.
constexpr float kLargestProofSwing = 1e9;

// The two largest of some values.
struct Leaders {
  using V = Vector<float>;

  // Returns the lanes where `value` takes the lead.
  HWY_INLINE auto Add(V value) {
    const auto leads = value > best;
    second = hn::Max(second, hn::Min(best, value));
    best = hn::Max(best, value);
    return leads;
  }

  V best, second;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
