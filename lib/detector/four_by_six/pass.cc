// Flooding message passing, and early stopping, on the 4x6 system. layout.h has the idea.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detector/four_by_six/pass.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "detector/four_by_six/iteration-inl.h"
#include "detector/four_by_six/proof_pass-inl.h"
#include "detector/four_by_six/signal-inl.h"
#include "detector/four_by_six/users-inl.h"
#include "detector/leftovers-inl.h"
#include "detector/passes.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

template <class R, size_t N, template <class, size_t> class AnyUsers>
HWY_NOINLINE Blocks RunPass(const Layout& layout, const Job& job) {
  using Users = AnyUsers<R, N>;
  const size_t blocks = job.in.blocks;
  Users users(layout, job);
  const Writer<Users::kBits> writer(layout, job.graph.bits);
  Signal<R, N> signal(layout, job, Users::kPooled);
  Buffer<V> table(N * N * N), llrs(writer.Shares());
  Messages<R, N> messages{};
  auto& [outer, middle, inner] = messages;
  const V tolerance = R::FromLog2(Splat<float>(-R::kDoubtBits));
  Leftovers<float, kResources> doubtful(blocks);
  V swing = Splat<float>(0);
  Mask sound = hn::FirstN(Floats(), kWidth);
  // Reading and writing are long chains of dependent steps. So they are done for the next and the
  // previous vector, at a point where the iterations can go on beside them.
  for (size_t next = 0;; next += kBlocks) {
    const bool detects = next > 0 && next - kBlocks < blocks;
    const Mask in_range = FitsFloat(swing);
    V peak = R::One();
    if (detects) {
      users.Begin(next - kBlocks);
      // Where the first messages are uniform, the table's sums are the first iteration.
      constexpr bool kUniform = Users::kStartsUniform;
      V sums[kAxes][N];
      if constexpr (kIsRough<R>) {
        peak = BuildRoughCube<N, kUniform>(signal.sample, signal.faded, signal.tops, table.get(),
                                           sums);
      } else {
        peak = BuildCube<R, N, kUniform>(&signal.sample, signal.faded, N, signal.tops, table.get(),
                                         sums);
      }
      for (size_t i = 0; !kUniform && i < kAxes * N; ++i) sums[i / N][i % N] = R::One();
      const V doubt = kUniform ? peak : R::Zero();
      users.Relay(false, inner, sums[2], doubt);
      users.Relay(false, middle, sums[1], doubt);
      users.Relay(false, outer, sums[0], doubt);
    }
    if (next < blocks) swing = signal.Observe(next);
    if (next > kBlocks) {
      const size_t previous = next - 2 * kBlocks;
      writer.Write(llrs.get(), job.llr, previous, blocks);
      if (!hn::AllTrue(Floats(), sound)) doubtful.Add(previous, sound);
      if (!detects) return doubtful.Take();
    }
    if (!detects) continue;
    Iterate(table.get(), peak, users, job.settings.iterations - Users::kStartsUniform, messages);
    const size_t step = writer.PerAxis();
    sound = hn::And(in_range, R::Times(outer.doubt(), tolerance) < users.Conclude(outer, &llrs[0]));
    sound =
        hn::And(sound, R::Times(middle.doubt(), tolerance) < users.Conclude(middle, &llrs[step]));
    sound =
        hn::And(sound, R::Times(inner.doubt(), tolerance) < users.Conclude(inner, &llrs[2 * step]));
  }
}

// With a point for each codeword, tables are large enough for a rough one to pay.
template <class R, size_t N, template <class, size_t> class AnyUsers>
Blocks RunWhole(const Layout& layout, const Job& job) {
  if constexpr (R::kLinear) {
    if (job.settings.rough) return RunPass<Rough, N, AnyUsers>(layout, job);
  }
  return RunPass<R, N, AnyUsers>(layout, job);
}

template <class R>
std::optional<Blocks> RunPassOfAnySize(const Layout& layout, const Job& job) {
  size_t points = 0;
  for (const Edge& edge : job.graph.edges) points = std::max(points, edge.points.size());
  // At M = 8 the general code is faster if its tables are a third of the size: with five points or
  // fewer, or with two users known.
  const bool four = job.graph.size == 4,
             eight = job.graph.size == 8 && 3 * job.graph.table_entries > kResources * 8 * 8 * 8;
  if constexpr (!R::kLinear) {
    if (job.settings.early_stop) {
      if (four) return ProofPass<4>(layout, job).Run();
      if (eight) return ProofPass<8>(layout, job).Run();
      return {};
    }
  }
  if (job.in.prior.width > 0) {
    if (four && points == 4) return RunWhole<R, 4, PriorUsers>(layout, job);
    if (eight) return RunWhole<R, 8, PriorUsers>(layout, job);
    return {};
  }
  if (points <= 3) return RunPass<R, 3, PooledUsers>(layout, job);
  if (four) return RunWhole<R, 4, PlainUsers>(layout, job);
  if (points == 4) return RunPass<R, 4, PooledUsers>(layout, job);
  if (eight) return RunWhole<R, 8, PlainUsers>(layout, job);
  return {};
}

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

std::optional<Blocks> RunFourBySixPass([[maybe_unused]] const Job& job) {
#if SCMA_HAS_VECTORS
  if (const auto layout = four_by_six::LayOut(job.graph)) {
    return job.settings.algorithm == Algorithm::kMaxLog
               ? quad::RunPassOfAnySize<MaxLog>(*layout, job)
               : quad::RunPassOfAnySize<Linear<float>>(*layout, job);
  }
#endif
  return {};
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(RunFourBySixPass);

std::optional<Blocks> FourBySixPass(const Job& job) {
  // The serial schedule takes one resource at a time, which would leave three lanes in four idle.
  if (job.settings.algorithm == Algorithm::kMap || job.settings.serial) return {};
  return HWY_DYNAMIC_DISPATCH(RunFourBySixPass)(job);
}

}  // namespace scma
#endif
