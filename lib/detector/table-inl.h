// A resource's likelihood table: exp(-|y - sum over its users of h x|^2 / N0) for every
// combination of their points, up to a factor.
#if defined(SCMA_DETECTOR_TABLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_TABLE_INL_H
#undef SCMA_DETECTOR_TABLE_INL_H
#else
#define SCMA_DETECTOR_TABLE_INL_H
#endif

#include "detector/batch-inl.h"
#include "detector/cube_table-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class R>
class TableBuilder {
 public:
  using T = typename R::T;
  using V = typename R::V;
  using Weigher = typename R::Weigher;

  // `headroom` is that of TopMetric.
  HWY_NOINLINE TableBuilder(const Graph& graph, const Observation& in, double headroom)
      : graph_(graph),
        in_(in),
        top_(TopMetric<R>(headroom)),
        points_(graph.edges.size() * graph.size),
        energy_(graph.edges.size()),
        samples_(graph.resources.size()),
        faded_(graph.edges.size() * graph.size),
        residual_(graph.largest_row_count) {
    for (size_t e = 0; e < graph.edges.size(); ++e) {
      energy_[e] = 0;
      std::complex<T>* point = &points_[e * graph.size];
      std::fill_n(point, graph.size, 0);
      for (const std::complex<double>& value : graph.edges[e].points) {
        *point++ = std::complex<T>(value);
        energy_[e] = std::max(energy_[e], static_cast<T>(std::norm(value)));
      }
    }
  }

  // Takes in a batch. Returns the squared size of its signals in units of the noise, which is what
  // rounding errors grow with. A NaN or infinite input makes that NaN or infinite.
  template <size_t M>
  HWY_INLINE V Observe(const Batch<T>& batch) {
    const bool ssd = in_.channel == Channel::kSsd, uplink = in_.channel == Channel::kUplink;
    const size_t size = M ? M : graph_.size;
    const V *y = batch.y.get(), *gain = batch.gain.get(), *gain_q = batch.gain_q.get();
    const std::complex<T>* points = points_.get();
    Point* faded = faded_.get();
    V swing = Splat<T>(0), scale = swing;
    for (size_t k = 0; k < graph_.resources.size(); ++k) {
      const int first = graph_.resources[k].first_edge, end = first + graph_.resources[k].degree;
      if (k == 0 || in_.n0.width > 1)
        scale = hn::Sqrt(Splat<T>(kLog2E * Weigher::kUnit) / batch.n0[k]);
      samples_[k].i = y[2 * k] * scale;
      samples_[k].q = y[2 * k + 1] * scale;
      V own = Norm(samples_[k]);
      for (int e = first; e < end; ++e, points += size, faded += size) {
        const size_t link = uplink ? k * graph_.users + graph_.edges[e].user : k;
        const Point h = {(ssd ? gain[link] : gain[2 * link]) * scale,
                         (ssd ? gain_q[link] : gain[2 * link + 1]) * scale};
        own = hn::MulAdd(Norm(h), Splat<T>(energy_[e]), own);
        const size_t count = M ? M : graph_.edges[e].points.size();
        for (size_t m = 0; m < count; ++m) {
          const V i = Splat<T>(points[m].real()), q = Splat<T>(points[m].imag());
          faded[m].i = ssd ? h.i * i : hn::NegMulAdd(h.q, q, h.i * i);
          faded[m].q = ssd ? h.q * q : hn::MulAdd(h.q, i, h.i * q);
        }
      }
      swing = swing + own;
    }
    return swing * Splat<T>(1 / Weigher::kUnit);
  }

  // Fills resource k's table. Returns its peak: the largest sum of a row, or one if that is more.
  HWY_NOINLINE V Build(size_t k, V* table) {
    const Graph::Resource& resource = graph_.resources[k];
    if (resource.degree == 0) return R::One();
    if constexpr (kTunedCubes<R>) {
      V three[3][3], four[3][4];
      if (resource.side == 3) return BuildCube<3, false>(k, table, three, graph_.size);
      if (resource.side == 4) return BuildCube<4, false>(k, table, four, graph_.size);
    }
    Point* residual = residual_.get();
    residual[0] = samples_[k];
    size_t rows = 1;
    const int last = resource.first_edge + resource.degree - 1;
    for (int e = resource.first_edge; e < last; ++e) {
      const size_t count = graph_.edges[e].points.size();
      const Point* faded = Faded(e);
      for (size_t row = rows; row-- > 0;) {
        const Point parent = residual[row];
        for (size_t i = 0; i < count; ++i) residual[row * count + i] = Minus(parent, faded[i]);
      }
      rows *= count;
    }
    const size_t width = graph_.edges[last].points.size();
    const Point* faded = Faded(last);
    const V top = kTuned<R> ? Splat<T>(top_) : SmallestDistance(faded, rows, width);
    V peak = R::One();
    for (size_t row = 0; row < rows; ++row, table += width) {
      V sum = R::Zero();
      const V i = residual[row].i, q = residual[row].q;
      for (size_t c = 0; c < width; ++c) {
        table[c] = AllStages<Weigher>(Metric({i - faded[c].i, q - faded[c].q}, top));
        sum = R::Plus(sum, table[c]);
      }
      peak = hn::Max(peak, sum);
    }
    return peak;
  }

  template <size_t N, bool kSums>
  HWY_INLINE V BuildCube(size_t k, V* table, V (&sums)[3][N], size_t stride = N) {
    const Point* faded = Faded(graph_.resources[k].first_edge);
    return HWY_NAMESPACE::BuildCube<R, N, kSums>(&samples_[k], faded, stride, Splat<T>(top_), table,
                                                 sums);
  }

 private:
  using Point = HWY_NAMESPACE::Point<T>;

  static HWY_INLINE Point Minus(const Point& a, const Point& b) { return {a.i - b.i, a.q - b.q}; }

  static HWY_INLINE V Metric(const Point& error, V top) {
    if constexpr (kTuned<R>) {
      return hn::NegMulAdd(error.q, error.q, hn::NegMulAdd(error.i, error.i, top));
    } else {
      return hn::Min(top - Norm(error), Splat<T>(0));
    }
  }

  // An edge's points as the receiver sees them, in units of the noise.
  HWY_INLINE const Point* Faded(int e) const { return &faded_[e * graph_.size]; }

  V SmallestDistance(const Point* faded, size_t rows, size_t width) const {
    V smallest = Norm(Minus(residual_[0], faded[0]));
    for (size_t row = 0; row < rows; ++row) {
      for (size_t i = 0; i < width; ++i) {
        smallest = hn::Min(smallest, Norm(Minus(residual_[row], faded[i])));
      }
    }
    return smallest;
  }

  const Graph& graph_;
  const Observation& in_;
  const double top_;
  Buffer<std::complex<T>> points_;
  Buffer<T> energy_;
  Buffer<Point> samples_, faded_, residual_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
