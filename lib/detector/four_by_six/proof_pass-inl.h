// Early stopping on the 4x6 system. The one iteration that detector/proof-inl.h needs is the sums
// of the table, so the table itself is never stored.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_PROOF_PASS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_PROOF_PASS_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_PROOF_PASS_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_PROOF_PASS_INL_H
#endif

#include "detector/four_by_six/signal-inl.h"
#include "detector/four_by_six/users-inl.h"
#include "detector/leftovers-inl.h"
#include "detector/proof-inl.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

template <size_t N>
class ProofPass {
 public:
  HWY_NOINLINE ProofPass(const Layout& layout, const Job& job)
      : job_(job),
        users_(layout, job),
        writer_(layout, job.graph.bits),
        signals_{{layout, job, false}, {layout, job, false}} {}

  HWY_NOINLINE Blocks Run() {
    const size_t blocks = job_.in.blocks;
    Leftovers<float, kResources> unproved(blocks);
    // Reading is a long chain of dependent steps, so it is done one vector ahead.
    V next_swing = signals_[0].Observe(0);
    for (size_t first = 0, turn = 0; first < blocks; first += kBlocks, turn ^= 1) {
      const Mask in_range = FitsFloat(next_swing, kLargestProofSwing);
      if (first + kBlocks < blocks) next_swing = signals_[turn ^ 1].Observe(first + kBlocks);
      V llrs[kAxes * kPerAxis];
      const Mask proved = Decide(signals_[turn], llrs);
      writer_.Write(llrs, job_.llr, first, blocks);
      unproved.Add(first, hn::And(in_range, proved));
    }
    return unproved.Take();
  }

 private:
  using Users = PlainUsers<MaxLog, N>;
  static constexpr size_t kPerAxis = (Users::kBits + 1) / 2;

  // What is known of the decided word, as one axis after another is decided.
  struct Word {
    Point<float> error;
    V rival;  // The most evidence for a codeword outside it.
    Mask leads[kAxes][N];
  };

  HWY_INLINE Mask Decide(const Signal<MaxLog, N>& signal, V* llrs) const {
    V sums[kAxes][N], unused[N * N * N];
    BuildCube<MaxLog, N, true>(&signal.sample, signal.faded, N, signal.tops, unused, sums);
    const V best = TreeSum<MaxLog, N>(sums[0]);
    Word word{signal.sample, MaxLog::Zero(), {}};
    DecideAxis<0>(signal, sums[0], best, word, llrs);
    DecideAxis<1>(signal, sums[1], best, word, llrs);
    DecideAxis<2>(signal, sums[2], best, word, llrs);
    V top = signal.tops[0];
    if (signal.Triangular()) {
      for (size_t a = 0; a < N; ++a) {
        V row = signal.tops[a * N];
        for (size_t b = 1; b < N; ++b) {
          row = hn::IfThenElse(word.leads[1][b], signal.tops[a * N + b], row);
        }
        top = a ? hn::IfThenElse(word.leads[0][a], row, top) : row;
      }
    }
    const V own = LessNorm(top, word.error);
    return hn::And(SumOfResources(own - best) > word.rival + Splat<float>(kProofMarginBits),
                   own > Splat<float>(-MaxLog::kDoubtBits));
  }

  template <size_t kAxis>
  HWY_INLINE void DecideAxis(const Signal<MaxLog, N>& signal, const V (&sums)[N], V best,
                             Word& word, V* llrs) const {
    V evidence[N];
    for (size_t m = 0; m < N; ++m) evidence[m] = sums[m] + FromPartner<kAxis>(sums[m]);
    const Point<float>* faded = signal.faded + kAxis * N;
    Point<float> point = faded[0];
    Leaders leaders{evidence[0], MaxLog::Zero()};
    for (size_t m = 1; m < N; ++m) {
      const Mask leads = word.leads[kAxis][m] = leaders.Add(evidence[m]);
      point = {hn::IfThenElse(leads, faded[m].i, point.i),
               hn::IfThenElse(leads, faded[m].q, point.q)};
    }
    word.error = Minus(word.error, point);
    word.rival = hn::Max(word.rival, leaders.second - (best + FromPartner<kAxis>(best)));
    users_.template WriteLlrs<kAxis>(evidence, llrs + kAxis * kPerAxis);
  }

  const Job& job_;
  const Users users_;
  const Writer<Users::kBits> writer_;
  Signal<MaxLog, N> signals_[2];
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
