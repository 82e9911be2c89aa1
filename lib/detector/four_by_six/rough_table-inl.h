// A likelihood table for DetectorSettings::rough, at half the cost of BuildCube's.
//
// A squared distance is a sum of terms that each depend on only two of the three users. And as an
// integer, that sum is already the float that lies on a straight line between two powers of two,
// which is within 3% of the exponential but for a common factor.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_ROUGH_TABLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_ROUGH_TABLE_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_ROUGH_TABLE_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_ROUGH_TABLE_INL_H
#endif

#include "detector/four_by_six/lanes-inl.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// Its tables are negative, as the conversion leaves them, and so are their marginals.
struct Rough : Linear<float> {};

template <class R>
constexpr bool kIsRough = std::is_same_v<R, Rough>;

// Like BuildCube.
template <size_t N, bool kSums>
HWY_INLINE V BuildRoughCube(const Point<float>& sample, const Point<float>* faded, const V* tops,
                            V* HWY_RESTRICT table, V (&sums)[kAxes][N]) {
  const Point<float>*middle = faded + N, *inner = faded + 2 * N;
  Point<float> twice[N];
  V energy[N], cross[N * N], down[N], lowest = Splat<float>(-1);
  for (size_t c = 0; c < N; ++c) {
    twice[c] = {inner[c].i + inner[c].i, inner[c].q + inner[c].q};
    energy[c] = Norm(inner[c]);
    for (size_t b = 0; b < N; ++b) {
      cross[b * N + c] = hn::MulAdd(middle[b].i, twice[c].i, middle[b].q * twice[c].q);
    }
    sums[1][c] = down[c] = Splat<float>(0);
  }
  HWY_UNROLL(1)
  for (size_t a = 0; a < N; ++a) {
    const Point<float> rest = Minus(sample, faded[a]);
    const V* crosses = Reloaded(cross);
    V matches[N], plane = Splat<float>(0);
    for (size_t c = 0; c < N; ++c) {
      matches[c] = hn::MulAdd(rest.i, twice[c].i, hn::MulSub(rest.q, twice[c].q, energy[c]));
    }
    HWY_UNROLL(8)
    for (size_t b = 0; b < N; ++b, table += N) {
      const V row_metric = LessNorm(*tops++, Minus(rest, Reloaded(middle)[b]));
      V row[N];
      HWY_UNROLL(8)
      for (size_t c = 0; c < N; ++c) {
        // Conversions and sums keep the adders busy.
        const V metric = AddInMultiplier(matches[c] - crosses[b * N + c], row_metric);
        table[c] = row[c] = StagedExp2::Fixed(metric);
        if (kSums) down[c] = InOrder(AddInMultiplier(row[c], down[c]));
      }
      const V sum = TreeSum<Rough, N>(row);
      lowest = hn::Min(lowest, sum);
      if (kSums) plane = plane + sum, sums[1][b] = sums[1][b] + sum;
    }
    sums[0][a] = plane;
  }
  for (size_t c = 0; c < N; ++c) sums[2][c] = down[c];
  return hn::Neg(lowest);
}

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
