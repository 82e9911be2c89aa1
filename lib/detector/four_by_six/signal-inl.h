// The received samples, and the users' points as the receiver sees them, in units of the noise.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_SIGNAL_INL_H
#endif

#include "detector/four_by_six/rows-inl.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// Each axis has N points: those of the codewords in turn, or with `pooled` the distinct ones.
template <class R, size_t N>
class Signal {
 public:
  HWY_NOINLINE Signal(const Layout& layout, const Observation& in, bool pooled)
      : channel_(in.channel) {
    constexpr std::array<size_t, kResources> kInOrder = {0, 1, 2, 3};
    y_.Open(in.y, in.blocks, kInOrder);
    n0_.Open(in.n0, in.blocks, in.n0.width > 1 ? kInOrder : std::array<size_t, kResources>{});
    if (channel_ == Channel::kSsd) {
      gain_i_.Open(in.gain, in.blocks, kInOrder);
      gain_q_.Open(in.gain_q, in.blocks, kInOrder);
    }
    if (channel_ == Channel::kDownlink) h_[0].Open(in.gain, in.blocks, kInOrder);
    for (size_t axis = 0; axis < kAxes; ++axis) {
      std::array<size_t, kResources> links;
      for (size_t k = 0; k < kResources; ++k) links[k] = k * kUsers + layout[k][axis]->user;
      if (channel_ == Channel::kUplink) h_[axis].Open(in.gain, in.blocks, links);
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
    const V scale = hn::Sqrt(Splat<float>(kLog2E * R::Weigher::kUnit) / n0_.Read(first));
    sample = Scaled(y_.Read(first), scale);
    V swing = Norm(sample);
    if (channel_ == Channel::kSsd) {
      const Point<float> h = Scaled({gain_i_.Read(first), gain_q_.Read(first)}, scale);
      swing = hn::MulAdd(Norm(h), energy_[0] + energy_[1] + energy_[2], swing);
      for (size_t m = 0; m < kAxes * N; ++m) faded[m] = {h.i * points_[m].i, h.q * points_[m].q};
    } else {
      for (size_t axis = 0; axis < kAxes; ++axis) {
        const auto h = Scaled(h_[channel_ == Channel::kUplink ? axis : 0].Read(first), scale);
        swing = hn::MulAdd(Norm(h), energy_[axis], swing);
        for (size_t m = axis * N; m < (axis + 1) * N; ++m) {
          const auto [i, q] = points_[m];
          faded[m] = {hn::NegMulAdd(h.q, q, h.i * i), hn::MulAdd(h.q, i, h.i * q)};
        }
      }
    }
    swing = swing + FromPartner<0>(swing);
    return (swing + FromPartner<1>(swing)) * Splat<float>(1 / R::Weigher::kUnit);
  }

  Point<float> sample, faded[kAxes * N];

 private:
  static HWY_INLINE Point<float> Scaled(const Point<float>& a, V by) {
    return {a.i * by, a.q * by};
  }

  const Channel channel_;
  Reader<1> n0_, gain_i_, gain_q_;
  Reader<2> y_, h_[kAxes];
  Point<float> points_[kAxes * N];
  V energy_[kAxes];
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
