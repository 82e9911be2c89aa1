// The likelihood table of the usual resource: three users with N points each, in float.
#if defined(SCMA_DETECTOR_CUBE_TABLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_CUBE_TABLE_INL_H
#undef SCMA_DETECTOR_CUBE_TABLE_INL_H
#else
#define SCMA_DETECTOR_CUBE_TABLE_INL_H
#endif

#include "detector/point-inl.h"
#include "detector/semiring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// Rounding a signal of this squared size, in units of the noise, moves a log-likelihood that
// matters by about 5e-4. The 4x6 system reaches it near Eb/N0 = 40 dB.
constexpr float kLargestSwing = 1e6;

// Where float can be trusted. NaN fails both comparisons, and a swing of zero means that the inputs
// left float's range.
template <class V>
HWY_INLINE auto FitsFloat(V swing, float largest = kLargestSwing) {
  const hn::DFromV<V> d;
  return hn::And(hn::Lt(swing, hn::Set(d, largest)), hn::Gt(swing, hn::Zero(d)));
}

// The factor that puts a signal in units of the noise.
template <class R, class V = typename R::V>
HWY_INLINE V NoiseScale(V n0) {
  return hn::Sqrt(Splat<typename R::T>(kLog2E * R::Weigher::kUnit) / n0);
}

// The metric of a perfect match, whose weight is then 2^headroom. Starting high saves the search
// for the best entry, and leaves the range below it for the others.
template <class R>
constexpr double TopMetric(double headroom) {
  return R::kLinear ? (headroom - R::Weigher::kOffset) * R::Weigher::kUnit : 0;
}

// `sample` and the `faded` points, whose users are `stride` apart, are in units of the noise.
// `tops` has the metric of a perfect match in each row.
// Returns the table's peak: the largest sum of a row, or one if that is more. With kSums it also
// sums the table along each pair of axes, which gives the first iteration's messages by adding.
template <class R, size_t N, bool kSums, class V = typename R::V>
HWY_INLINE V BuildCube(const Point<float>* HWY_RESTRICT sample, const Point<float>* faded,
                       size_t stride, const V* tops, V* HWY_RESTRICT table, V (&sums)[3][N]) {
  constexpr size_t kSlab = N < 4 ? N * N * N : 64, kDepth = 4;
  V peak = R::One(), down[N];
  V* across = sums[1];
  for (size_t i = 0; i < N; ++i) across[i] = down[i] = R::Zero();
  HWY_UNROLL(1)
  for (size_t first = 0; first < N; first += kSlab / (N * N), table += kSlab, tops += kSlab / N) {
    // A software pipeline: each step moves five entries on by one stage, so that every
    // instruction's inputs are ready and additions alternate with multiplications.
    typename R::Weigher stage[3];
    V top = tops[0], outer_i = top, outer_q = top, row_i = top, row_q = top;
    V metric = top, error_q = top, row_sum = top, plane_sum = top;
    HWY_UNROLL(68)
    for (size_t step = 0; step < kSlab + kDepth; ++step) {
      if (step >= kDepth) {
        const size_t done = step - kDepth, c = done % N, b = done / N % N;
        stage[2].template Step<3>();
        const V entry = table[done] = stage[2].Finish();
        row_sum = c ? InOrder(R::Plus(row_sum, entry)) : entry;
        if (kSums) down[c] = InOrder(R::Plus(down[c], entry));
        if (c == N - 1) peak = InOrder(hn::Max(peak, row_sum));
        if (c == N - 1 && kSums) {
          if (N > 4) across = Reloaded(across);  // There are not enough registers for these too.
          across[b] = InOrder(R::Plus(across[b], row_sum));
          plane_sum = b ? InOrder(R::Plus(plane_sum, row_sum)) : row_sum;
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
        top = tops[step / N];
        row_i = outer_i - faded[stride + step / N % N].i;
        row_q = outer_q - faded[stride + step / N % N].q;
      }
      const V error_i = row_i - faded[2 * stride + step % N].i;
      error_q = InOrder(row_q - faded[2 * stride + step % N].q);
      metric = InOrder(hn::NegMulAdd(error_i, error_i, top));
    }
  }
  for (size_t i = 0; i < N; ++i) sums[2][i] = down[i];
  return peak;
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
