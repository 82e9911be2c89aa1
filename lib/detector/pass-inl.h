// Runs a detector over batches of blocks, and judges each result.
#if defined(SCMA_DETECTOR_PASS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_PASS_INL_H
#undef SCMA_DETECTOR_PASS_INL_H
#else
#define SCMA_DETECTOR_PASS_INL_H
#endif

#include "detector/bits-inl.h"
#include "detector/exact-inl.h"
#include "detector/leftovers-inl.h"
#include "detector/message_passing-inl.h"
#include "detector/passes.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class R, size_t M, class Core>
HWY_NOINLINE Blocks RunPass(const Job& job) {
  using T = typename R::T;
  using V = typename R::V;
  const hn::ScalableTag<T> d;
  const Graph& graph = job.graph;
  const size_t width = graph.users * graph.bits;
  Batch<T> batch(job.in);
  BitWeights<R, M> bits(graph, job.in);
  Core core(graph, job.settings, job.in);
  Buffer<V> llr(width);
  const V tolerance = R::FromLog2(Splat<T>(-R::kDoubtBits));
  Leftovers<T, 1> doubtful(job.in.blocks);
  for (size_t first = 0; first < job.in.blocks; first += kLanes<T>) {
    batch.Load(first);
    for (int user = 0; job.in.prior.width && user < graph.users; ++user) {
      bits.SetPrior(user, &batch.prior[user * graph.bits], core.priors() + user * graph.size);
    }
    const V swing = core.Run(batch);
    auto sound = kTuned<R> ? FitsFloat(swing) : hn::FirstN(d, kLanes<T>);
    if constexpr (std::is_same_v<R, MaxLog>) {
      if (job.settings.early_stop)
        sound = hn::And(FitsFloat(swing, kLargestProofSwing), core.Proved());
    }
    for (int user = 0; user < graph.users; ++user) {
      const V total = bits.WriteLlrs(user, core.evidence(user), &llr[user * graph.bits]);
      sound = hn::And(sound, R::Times(core.doubt(user), tolerance) < total);
    }
    batch.Store(llr.get(), width, job.llr);
    if ((R::kLinear || kTuned<R>) && !hn::AllTrue(d, sound)) doubtful.Add(first, sound);
  }
  return doubtful.Take();
}

template <class R, size_t M = 0>
Blocks PassMessages(const Job& job) {
  return RunPass<R, M, MessagePassing<R, M>>(job);
}

template <class R, size_t M = 0>
Blocks ContractGraph(const Job& job) {
  return RunPass<R, M, ExactDetection<R, M>>(job);
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
