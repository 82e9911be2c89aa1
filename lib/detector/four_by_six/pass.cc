// Flooding message passing without priors on the 4x6 system. layout.h has the idea.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detector/four_by_six/pass.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "detector/four_by_six/iteration-inl.h"
#include "detector/four_by_six/signal-inl.h"
#include "detector/four_by_six/users-inl.h"
#include "detector/passes.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

HWY_NOINLINE void ListDoubtful(Mask sound, size_t first, size_t blocks, Blocks& doubtful) {
  HWY_ALIGN float stands[kWidth];
  hn::Store(hn::IfThenElseZero(sound, Splat<float>(1)), Floats(), stands);
  for (size_t b = 0; b < std::min(kBlocks, blocks - first); ++b) {
    if (std::count(stands + b * kResources, stands + (b + 1) * kResources, 0.0f))
      doubtful.push_back(first + b);
  }
}

template <class R, size_t N, template <class, size_t> class AnyUsers>
HWY_NOINLINE Blocks RunPass(const Layout& layout, const Job& job) {
  using Users = AnyUsers<R, N>;
  const size_t blocks = job.in.blocks;
  const Users users(layout, job.graph.bits);
  const Writer<Users::kBits> writer(layout, job.graph.bits);
  Signal<R, N> signal(layout, job, Users::kPooled);
  Buffer<V> table(N * N * N), llrs(writer.Sources());
  Messages<R, N> messages{};
  auto& [outer, middle, inner] = messages;
  const V tolerance = R::FromLog2(Splat<float>(-R::kDoubtBits));
  Blocks doubtful;
  V swing = Splat<float>(0);
  Mask sound = hn::FirstN(Floats(), kWidth);
  // Reading and writing are long chains of dependent steps. So they are done for the next and the
  // previous vector, at a point where the iterations can go on beside them.
  for (size_t next = 0;; next += kBlocks) {
    const bool detects = next > 0 && next - kBlocks < blocks;
    const Mask in_range = FitsFloat(swing);
    V peak = R::One();
    if (detects) {
      // Plain users' first messages are uniform, so the table's sums are their first iteration.
      V sums[kAxes][N];
      peak = BuildCube<R, N, !Users::kPooled>(&signal.sample, signal.faded, N, signal.tops,
                                              table.get(), sums);
      for (size_t i = 0; Users::kPooled && i < kAxes * N; ++i) sums[i / N][i % N] = R::One();
      const V doubt = Users::kPooled ? R::Zero() : peak;
      users.Relay(false, inner, sums[2], doubt);
      users.Relay(false, middle, sums[1], doubt);
      users.Relay(false, outer, sums[0], doubt);
    }
    if (next < blocks) swing = signal.Observe(next);
    if (next > kBlocks) {
      const size_t previous = next - 2 * kBlocks;
      writer.Write(llrs.get(), job.llr, previous, blocks);
      if (!hn::AllTrue(Floats(), sound)) ListDoubtful(sound, previous, blocks, doubtful);
      if (!detects) return doubtful;
    }
    if (!detects) continue;
    Iterate(table.get(), peak, users, job.settings.iterations - !Users::kPooled, messages);
    const size_t step = writer.PerAxis();
    sound = hn::And(in_range, R::Times(outer.doubt(), tolerance) < users.Conclude(outer, &llrs[0]));
    sound =
        hn::And(sound, R::Times(middle.doubt(), tolerance) < users.Conclude(middle, &llrs[step]));
    sound =
        hn::And(sound, R::Times(inner.doubt(), tolerance) < users.Conclude(inner, &llrs[2 * step]));
  }
}

template <class R>
std::optional<Blocks> RunPassOfAnySize(const Layout& layout, const Job& job) {
  size_t points = 0;
  for (const Edge& edge : job.graph.edges) points = std::max(points, edge.points.size());
  if (points <= 3) return RunPass<R, 3, PooledUsers>(layout, job);
  if (job.graph.size == 4) return RunPass<R, 4, PlainUsers>(layout, job);
  if (points == 4) return RunPass<R, 4, PooledUsers>(layout, job);
  // With five points, the general code's smaller tables are faster.
  if (job.graph.size == 8 && points > 5) return RunPass<R, 8, PlainUsers>(layout, job);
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
               ? quad::RunPassOfAnySize<Logarithmic<float, false>>(*layout, job)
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
  const DetectorSettings& settings = job.settings;
  if (settings.algorithm == Algorithm::kMap || settings.serial || settings.early_stop ||
      job.in.prior.width > 0 || job.in.blocks == 0) {
    return {};
  }
  return HWY_DYNAMIC_DISPATCH(RunFourBySixPass)(job);
}

}  // namespace scma
#endif
