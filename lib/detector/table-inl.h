// A resource's likelihood table: exp(-|y - sum over its users of h x|^2 / N0) for every
// combination of their points, up to a factor.
#if defined(SCMA_DETECTOR_TABLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_TABLE_INL_H
#undef SCMA_DETECTOR_TABLE_INL_H
#else
#define SCMA_DETECTOR_TABLE_INL_H
#endif

#include "detector/antennas-inl.h"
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
        top_(kTuned<R> ? TopMetric<R>(headroom) : 0),
        points_(graph.edges.size() * graph.size),
        energy_(graph.edges.size()),
        samples_(graph.resources.size()),
        faded_(graph.edges.size() * graph.size),
        residual_(graph.largest_row_count),
        antennas_(in.channel, in.Antennas(graph), graph.users, graph.largest_row_count),
        tops_(antennas_.Triangular() ? graph.table_entries : graph.largest_row_count) {
    for (size_t row = 0; row < graph.largest_row_count; ++row) tops_[row] = Splat<T>(top_);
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
    const bool ssd = in_.channel == Channel::kSsd, several = antennas_.count() > 1;
    const size_t size = M ? M : graph_.size;
    const std::complex<T>* points = points_.get();
    Point* faded = faded_.get();
    V swing = Splat<T>(0), scale = swing;
    for (size_t k = 0; k < graph_.resources.size(); ++k) {
      const int first = graph_.resources[k].first_edge, end = first + graph_.resources[k].degree;
      if (k == 0 || in_.n0.width > 1) scale = NoiseScale<R>(batch.n0[k]);
      if (several) swing = swing + Combine(batch, k, scale);
      samples_[k] = several && end > first ? antennas_.sample() : Scaled(batch.Sample(k), scale);
      V own = Norm(samples_[k]);
      for (int e = first; e < end; ++e, points += size, faded += size) {
        const Point h = several ? antennas_.gain(e - first) : Scaled(Gain(batch, k, e), scale);
        own = hn::MulAdd(Norm(h), Splat<T>(energy_[e]), own);
        const size_t count = M ? M : graph_.edges[e].points.size();
        for (size_t m = 0; m < count; ++m) faded[m] = Faded(ssd, h, SplatPoint(points[m]));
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
      const Point* faded = Seen(e);
      for (size_t row = rows; row-- > 0;) {
        const Point parent = residual[row];
        for (size_t i = 0; i < count; ++i) residual[row * count + i] = Minus(parent, faded[i]);
      }
      rows *= count;
    }
    const size_t width = graph_.edges[last].points.size();
    const Point* faded = Seen(last);
    const V* tops = Tops(k);
    const V best = kTuned<R> ? Splat<T>(0) : BestMetric(tops, faded, rows, width);
    V peak = R::One();
    for (size_t row = 0; row < rows; ++row, table += width) {
      V sum = R::Zero();
      const Point rest = residual[row];
      const V top = tops[row] - best;
      for (size_t c = 0; c < width; ++c) {
        const V metric = LessNorm(top, Minus(rest, faded[c]));
        table[c] = AllStages<Weigher>(kTuned<R> ? metric : hn::Min(metric, Splat<T>(0)));
        sum = R::Plus(sum, table[c]);
      }
      peak = hn::Max(peak, sum);
    }
    return peak;
  }

  template <size_t N, bool kSums>
  HWY_INLINE V BuildCube(size_t k, V* table, V (&sums)[3][N], size_t stride = N) {
    const Point* faded = Seen(graph_.resources[k].first_edge);
    return HWY_NAMESPACE::BuildCube<R, N, kSums>(&samples_[k], faded, stride, Tops(k), table, sums);
  }

 private:
  using Point = HWY_NAMESPACE::Point<T>;

  // A resource's users, for Antennas::LowerTops.
  struct Points {
    HWY_INLINE size_t Count(size_t user) const { return edges[user].points.size(); }
    HWY_INLINE Point At(size_t user, size_t i) const { return SplatPoint(points[user * size + i]); }
    const Edge* edges;
    const std::complex<T>* points;
    size_t size;
  };

  static HWY_INLINE Point SplatPoint(std::complex<T> x) {
    return {Splat<T>(x.real()), Splat<T>(x.imag())};
  }

  HWY_INLINE Point Gain(const Batch<T>& batch, size_t place, int e) const {
    return batch.Gain(place, graph_.edges[e].user, graph_.users);
  }

  // Returns what Antennas::Combine does.
  HWY_NOINLINE V Combine(const Batch<T>& batch, size_t k, V scale) {
    const int first = graph_.resources[k].first_edge, degree = graph_.resources[k].degree;
    if (degree == 0) return Splat<T>(0);
    for (size_t r = 0; r < antennas_.count(); ++r) {
      const size_t place = r * graph_.resources.size() + k;
      antennas_.samples()[r] = Scaled(batch.Sample(place), scale);
      for (int i = 0; i < (antennas_.Triangular() ? degree : 1); ++i) {
        antennas_.gains(i)[r] = Scaled(Gain(batch, place, first + i), scale);
      }
    }
    const T* energy = &energy_[first];
    const V swing = antennas_.Combine(degree, Splat<T>(*std::max_element(energy, energy + degree)));
    if (antennas_.Triangular()) {
      const size_t size = graph_.size;
      const Points points{&graph_.edges[first], &points_[first * size], size};
      antennas_.LowerTops(points, Splat<T>(top_), Tops(k));
    }
    return swing;
  }

  HWY_INLINE V* Tops(size_t k) const {
    return &tops_[antennas_.Triangular() ? graph_.resources[k].table : 0];
  }

  // An edge's points as the receiver sees them, in units of the noise.
  HWY_INLINE const Point* Seen(int e) const { return &faded_[e * graph_.size]; }

  V BestMetric(const V* tops, const Point* faded, size_t rows, size_t width) const {
    V best = LessNorm(tops[0], Minus(residual_[0], faded[0]));
    for (size_t row = 0; row < rows; ++row) {
      for (size_t i = 0; i < width; ++i) {
        best = hn::Max(best, LessNorm(tops[row], Minus(residual_[row], faded[i])));
      }
    }
    return best;
  }

  const Graph& graph_;
  const Observation& in_;
  const double top_;
  Buffer<std::complex<T>> points_;
  Buffer<T> energy_;
  Buffer<Point> samples_, faded_, residual_;
  Antennas<T> antennas_;
  Buffer<V> tops_;  // The metric of a perfect match in each row of a table.
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
