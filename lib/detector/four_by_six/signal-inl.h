// The received samples, and the users' points as the receiver sees them, in units of the noise.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H
#endif

#include "detector/antennas-inl.h"
#include "detector/four_by_six/rows-inl.h"
#include "detector/passes.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// The rows of an Observation.
class Inputs {
 public:
  HWY_NOINLINE Inputs(const Layout& layout, const Job& job)
      : channel(job.in.channel), antennas(channel, job.in.Antennas(job.graph), kAxes, 8 * 8) {
    const Observation& in = job.in;
    const size_t count = antennas.count();
    constexpr std::array<size_t, kResources> kInOrder = {0, 1, 2, 3};
    y.Open(in.y, in.blocks, count, kInOrder);
    n0.Open(in.n0, in.blocks, 1, in.n0.width > 1 ? kInOrder : std::array<size_t, kResources>{});
    if (channel == Channel::kSsd) {
      gain_i.Open(in.gain, in.blocks, count, kInOrder);
      gain_q.Open(in.gain_q, in.blocks, count, kInOrder);
    }
    if (channel == Channel::kDownlink) h[0].Open(in.gain, in.blocks, count, kInOrder);
    for (size_t axis = 0; channel == Channel::kUplink && axis < kAxes; ++axis) {
      std::array<size_t, kResources> links;
      for (size_t k = 0; k < kResources; ++k) links[k] = k * kUsers + layout[k][axis]->user;
      h[axis].Open(in.gain, in.blocks, count, links, axis == 0);
    }
  }

  // Returns what Antennas::Combine does.
  HWY_NOINLINE V Combine(size_t first, V scale, V energy) {
    y.ReadAntennas(first, scale, antennas.samples());
    if (channel == Channel::kSsd) {
      gain_i.ReadAntennas(first, scale, &antennas.gains(0)->i, 2);
      gain_q.ReadAntennas(first, scale, &antennas.gains(0)->q, 2);
    } else {
      for (size_t axis = 0; axis < (channel == Channel::kUplink ? kAxes : 1); ++axis) {
        h[axis].ReadAntennas(first, scale, antennas.gains(axis));
      }
    }
    return antennas.Combine(kAxes, energy);
  }

  const Channel channel;
  Antennas<float> antennas;
  Reader<1> n0, gain_i, gain_q;
  Reader<2> y, h[kAxes];
};

// Each axis has N points: those of the codewords in turn, or with `pooled` the distinct ones.
template <class R, size_t N>
class Signal {
 public:
  HWY_NOINLINE Signal(const Layout& layout, const Job& job, bool pooled) : in_(layout, job) {
    for (V& top : tops) top = Top();
    scale_ = NoiseScale<R>(in_.n0.Read(0));
    for (size_t axis = 0; axis < kAxes; ++axis) {
      energy_[axis] = Splat<float>(0);
      for (size_t m = 0; m < N; ++m) {
        const auto point = [&](size_t k) {
          const Edge& edge = *layout[k][axis];
          return edge.points[pooled ? m % edge.points.size() : edge.point_of[m]];
        };
        points_[axis * N + m] = {ByResource([&](size_t k) { return point(k).real(); }),
                                 ByResource([&](size_t k) { return point(k).imag(); })};
        energy_[axis] = hn::Max(energy_[axis], Norm(points_[axis * N + m]));
      }
    }
  }

  // Takes in the blocks from `first` on. Returns their swing, as TableBuilder::Observe does.
  HWY_INLINE V Observe(size_t first) {
    const V scale = in_.n0.IsConstant() ? scale_ : NoiseScale<R>(in_.n0.Read(first));
    const bool several = in_.antennas.count() > 1;
    V swing = several ? Combine(first, scale) : Splat<float>(0);
    sample = several ? in_.antennas.sample() : Scaled(in_.y.Read(first), scale);
    swing = swing + Norm(sample);
    if (in_.channel == Channel::kSsd) {
      const auto h = several
                         ? in_.antennas.gain(0)
                         : Scaled<float>({in_.gain_i.Read(first), in_.gain_q.Read(first)}, scale);
      swing = hn::MulAdd(Norm(h), energy_[0] + energy_[1] + energy_[2], swing);
      for (size_t m = 0; m < kAxes * N; ++m) faded[m] = Faded(true, h, points_[m]);
    } else {
      Point<float> h = sample;
      for (size_t axis = 0; axis < kAxes; ++axis) {
        if (axis == 0 || in_.channel == Channel::kUplink) {
          h = several ? in_.antennas.gain(axis) : Scaled(in_.h[axis].Read(first), scale);
        }
        swing = hn::MulAdd(Norm(h), energy_[axis], swing);
        for (size_t m = axis * N; m < (axis + 1) * N; ++m) faded[m] = Faded(false, h, points_[m]);
      }
    }
    return SumOfResources(swing) * Splat<float>(1 / R::Weigher::kUnit);
  }

  HWY_INLINE bool Triangular() const { return in_.antennas.Triangular(); }

  // For Antennas::LowerTops.
  static constexpr size_t Count(size_t) { return N; }
  HWY_INLINE const Point<float>& At(size_t axis, size_t i) const { return points_[axis * N + i]; }

  Point<float> sample, faded[kAxes * N];
  V tops[N * N];

 private:
  static HWY_INLINE V Top() { return Splat<float>(TopMetric<R>(kMessageHeadroomBits)); }

  HWY_NOINLINE V Combine(size_t first, V scale) {
    const V swing = in_.Combine(first, scale, hn::Max(energy_[0], energy_[1]));
    if (Triangular()) in_.antennas.LowerTops(*this, Top(), tops);
    return swing;
  }

  Inputs in_;
  Point<float> points_[kAxes * N];
  V energy_[kAxes], scale_;
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
