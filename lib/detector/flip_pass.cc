// Each bit's LLR when all other bits are known: the distance of the word with that bit flipped,
// against that of the word itself. This needs no tables.
#include <stdexcept>

#include "scma/feedback.h"
#include "simd/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detector/flip_pass.cc"
#include <hwy/foreach_target.h>

#include "detector/batch-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

class Flips {
 public:
  using V = Vector<float>;
  using Point = HWY_NAMESPACE::Point<float>;

  Flips(const Graph& graph, const Observation& in)
      : graph_(graph),
        in_(in),
        bits_(graph.bits),
        stride_(std::max<size_t>(graph.size, kLanes<float>)),
        batch_(in),
        parts_(2 * graph.edges.size() * stride_),
        labels_(graph.users),
        sums_(graph.users * bits_),
        sent_(graph.users) {
    for (size_t e = 0; e < graph.edges.size(); ++e) {
      for (int m = 0; m < graph.size; ++m) {
        const std::complex<double> point = graph.edges[e].points[graph.edges[e].point_of[m]];
        parts_[2 * e * stride_ + m] = static_cast<float>(point.real());
        parts_[(2 * e + 1) * stride_ + m] = static_cast<float>(point.imag());
      }
    }
  }

  void Run(float* llr) {
    const size_t resources = graph_.resources.size(), width = graph_.users * bits_;
    const V zero = Splat<float>(0), limit = Splat<float>(kLlrLimit);
    for (size_t first = 0; first < in_.blocks; first += kLanes<float>) {
      batch_.Load(first);
      for (int user = 0; user < graph_.users; ++user) {
        V label = zero;
        for (size_t i = user * bits_; i < (user + 1) * bits_; ++i) {
          label = label + label + hn::IfThenElseZero(batch_.prior[i] < zero, Splat<float>(1));
          sums_[i] = zero;
        }
        labels_[user] = hn::ConvertTo(Integers(), label);
      }
      for (size_t place = 0; place < in_.Antennas(graph_) * resources; ++place) {
        Add(place % resources, place);
      }
      for (size_t i = 0; i < width; ++i) {
        const V sum = hn::IfThenElseZero(sums_[i] == sums_[i], sums_[i]);  // Without NaN.
        const V limited = hn::Min(hn::Max(sum, hn::Neg(limit)), limit);
        sums_[i] = hn::IfThenElse(batch_.prior[i] < zero, hn::Neg(limited), limited);
      }
      batch_.Store(sums_.get(), width, llr);
    }
  }

 private:
  using Integers = hn::ScalableTag<int32_t>;

  HWY_INLINE Point PointOf(int e, Vector<int32_t> label) const {
    const hn::ScalableTag<float> d;
    const float *i = &parts_[2 * e * stride_], *q = i + stride_;
    if (stride_ > kLanes<float>)
      return {hn::GatherIndex(d, i, label), hn::GatherIndex(d, q, label)};
    const auto lanes = hn::IndicesFromVec(d, label);
    return {hn::TableLookupLanes(hn::LoadU(d, i), lanes),
            hn::TableLookupLanes(hn::LoadU(d, q), lanes)};
  }

  // Adds what one antenna's sample of resource k says.
  HWY_INLINE void Add(size_t k, size_t place) {
    const bool ssd = in_.channel == Channel::kSsd;
    const int first = graph_.resources[k].first_edge, end = first + graph_.resources[k].degree;
    const V scale = hn::Sqrt(Splat<float>(1) / batch_.n0[in_.n0.width > 1 ? k : 0]);
    Point error = Scaled(batch_.Sample(place), scale);
    for (int e = first; e < end; ++e) {
      const int user = graph_.edges[e].user;
      const Point h = Scaled(batch_.Gain(place, user, graph_.users), scale);
      sent_[user] = Faded(ssd, h, PointOf(e, labels_[user]));
      error = Minus(error, sent_[user]);
    }
    const V distance = Norm(error);
    for (int e = first; e < end; ++e) {
      const int user = graph_.edges[e].user;
      const Point h = Scaled(batch_.Gain(place, user, graph_.users), scale);
      for (size_t b = 0; b < bits_; ++b) {
        const auto flipped = hn::Xor(labels_[user], hn::Set(Integers(), graph_.size >> (b + 1)));
        const Point change = Minus(Faded(ssd, h, PointOf(e, flipped)), sent_[user]);
        V& sum = sums_[user * bits_ + b];
        sum = sum - LessNorm(distance, Minus(error, change));
      }
    }
  }

  const Graph& graph_;
  const Observation& in_;
  const size_t bits_, stride_;
  Batch<float> batch_;
  std::vector<float> parts_;  // For each edge, the codewords' real parts and their imaginary ones.
  Buffer<Vector<int32_t>> labels_;
  Buffer<V> sums_;
  Buffer<Point> sent_;
};

void RunFlipPass(const Graph& graph, const Observation& in, float* llr) {
  Flips(graph, in).Run(llr);
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(RunFlipPass);

void DetectFlips(const Graph& graph, const Observation& in, float* llr) {
  in.CheckFits(graph);
  if (in.prior.width == 0) throw std::invalid_argument("flips need bits to flip");
  const FlushDenormals flush;
  HWY_DYNAMIC_DISPATCH(RunFlipPass)(graph, in, llr);
}

}  // namespace scma
#endif
