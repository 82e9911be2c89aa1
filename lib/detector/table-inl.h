// A resource's likelihood table: exp(-|y - sum over its users of h x|^2 / N0) for every
// combination of their points, up to a factor.
#if defined(SCMA_DETECTOR_TABLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_TABLE_INL_H
#undef SCMA_DETECTOR_TABLE_INL_H
#else
#define SCMA_DETECTOR_TABLE_INL_H
#endif

#include "detector/batch-inl.h"
#include "detector/semiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class R>
class TableBuilder {
 public:
  using T = typename R::T;
  using V = typename R::V;
  using Weigher = typename R::Weigher;

  // `headroom` is the base-2 logarithm of a perfect match's weight in float. Starting high saves
  // the search for the best entry, and leaves the range below it for the others.
  TableBuilder(const Graph& graph, const Observation& in, double headroom)
      : graph_(graph),
        in_(in),
        top_(R::kLinear ? (headroom - Weigher::kOffset) * Weigher::kUnit : 0),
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

  // Build, in float, for three users with N points each. With kSums it also sums the table along
  // each pair of axes, which gives the first iteration's messages without a multiplication.
  template <size_t N, bool kSums>
  HWY_INLINE V BuildCube(size_t k, V* HWY_RESTRICT table, V (&sums)[3][N]) {
    constexpr size_t kSlab = 64, kDepth = 4;
    const Point* faded = Faded(graph_.resources[k].first_edge);
    const Point* HWY_RESTRICT sample = &samples_[k];
    const V top = Splat<T>(top_);
    V peak = R::One(), down[N], across[N];
    for (size_t i = 0; i < N; ++i) across[i] = down[i] = R::Zero();
    HWY_UNROLL(1)
    for (size_t first = 0; first < N; first += kSlab / (N * N), table += kSlab) {
      // A software pipeline: each step moves five entries on by one stage, so that every
      // instruction's inputs are ready and additions alternate with multiplications.
      Weigher stage[3];
      V outer_i = top, outer_q = top, row_i = top, row_q = top;
      V metric = top, error_q = top, row_sum = top, plane_sum = top;
      HWY_UNROLL(68)
      for (size_t step = 0; step < kSlab + kDepth; ++step) {
        if (step >= kDepth) {
          const size_t done = step - kDepth, c = done % N, b = done / N % N;
          stage[2].template Step<3>();
          const V entry = table[done] = stage[2].Finish();
          row_sum = c ? R::Plus(row_sum, entry) : entry;
          if (kSums) down[c] = InOrder(R::Plus(down[c], entry));
          if (c == N - 1) peak = InOrder(hn::Max(peak, row_sum));
          if (c == N - 1 && kSums) {
            across[b] = InOrder(R::Plus(across[b], row_sum));
            plane_sum = b ? R::Plus(plane_sum, row_sum) : row_sum;
            if (b == N - 1) sums[0][first + done / (N * N)] = plane_sum;
          }
        }
        stage[2] = stage[1];
        if (step >= 3 && step < kSlab + 3) stage[2].template Step<2>();
        stage[1] = stage[0];
        if (step >= 2 && step < kSlab + 2) stage[1].template Step<1>();
        if (step >= 1 && step < kSlab + 1) stage[0].Start(hn::NegMulAdd(error_q, error_q, metric));
        if (step >= kSlab) continue;
        if (step % (N * N) == 0) {
          outer_i = sample->i - faded[first + step / (N * N)].i;
          outer_q = sample->q - faded[first + step / (N * N)].q;
        }
        if (step % N == 0) {
          faded = Reloaded(faded);
          row_i = outer_i - faded[N + step / N % N].i;
          row_q = outer_q - faded[N + step / N % N].q;
        }
        const V error_i = row_i - faded[2 * N + step % N].i;
        error_q = InOrder(row_q - faded[2 * N + step % N].q);
        metric = InOrder(hn::NegMulAdd(error_i, error_i, top));
      }
    }
    for (size_t i = 0; i < N; ++i) {
      sums[1][i] = across[i];
      sums[2][i] = down[i];
    }
    return peak;
  }

 private:
  struct Point {
    V i, q;
  };
  static HWY_INLINE Point Minus(const Point& a, const Point& b) { return {a.i - b.i, a.q - b.q}; }
  static HWY_INLINE V Norm(const Point& a) { return hn::MulAdd(a.i, a.i, a.q * a.q); }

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
