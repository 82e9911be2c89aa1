// A resource's update: for each axis of its table, the sum over all other axes of the entry times
// those axes' incoming messages.
#if defined(SCMA_DETECTOR_MARGINALS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_MARGINALS_INL_H
#undef SCMA_DETECTOR_MARGINALS_INL_H
#else
#define SCMA_DETECTOR_MARGINALS_INL_H
#endif

#include "detector/semiring-inl.h"
#include "simd/buffer.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// Three axes of N points, with everything but the table in registers.
template <class R, size_t N, class V = typename R::V>
HWY_INLINE void CubeMarginals(const V* HWY_RESTRICT table, const V* const* in, V (&out)[3][N]) {
  V last[N];
  for (size_t c = 0; c < N; ++c) last[c] = in[2][c];
  for (size_t i = 0; i < N; ++i) out[1][i] = out[2][i] = R::Zero();
  for (size_t a = 0; a < N; ++a) {
    const V first = in[0][a];
    V total = R::Zero();
    HWY_UNROLL(8)
    for (size_t b = 0; b < N; ++b, table += N) {
      const V weight = R::Times(first, in[1][b]);
      V row = R::Times(table[0], last[0]);
      for (size_t c = 0; c < N; ++c) {
        if (c) row = R::TimesPlus(table[c], last[c], row);
        out[2][c] = R::TimesPlus(table[c], weight, out[2][c]);
      }
      total = R::TimesPlus(row, in[1][b], total);
      out[1][b] = R::TimesPlus(row, first, out[1][b]);
    }
    out[0][a] = total;
  }
}

// Any number of axes of any sizes. Summing out the last axis gives that axis its marginal, and
// leaves a table with one axis fewer.
template <class R>
class Marginals {
 public:
  using V = typename R::V;

  explicit Marginals(size_t rows, size_t axes) : weights_(2 * rows + axes), reduced_(rows) {}

  HWY_NOINLINE void Run(const V* table, const size_t* sizes, int axes, const V* const* in,
                        V* const* out) {
    // The products of the messages of the first 0, 1, ... axes, one set after another.
    V* weights = weights_.get();
    weights[0] = R::One();
    size_t rows = 1;
    for (int axis = 0; axis + 1 < axes; ++axis) {
      V* next = weights + rows;
      for (size_t row = 0; row < rows; ++row) {
        for (size_t i = 0; i < sizes[axis]; ++i) *next++ = R::Times(weights[row], in[axis][i]);
      }
      weights += rows;
      rows *= sizes[axis];
    }
    for (int axis = axes - 1;; --axis) {
      // The rows' weights are not needed again, so their sums take their place.
      SumOutLast(table, rows, sizes[axis], weights, in[axis], out[axis]);
      if (axis == 0) break;
      table = weights;
      rows /= sizes[axis - 1];
      weights -= rows;
    }
  }

 private:
  void SumOutLast(const V* table, size_t rows, size_t width, V* weights, const V* in, V* out) {
    size_t c = 0;
    if constexpr (kTuned<R>) {
      for (; c + 8 <= width; c += 8) Columns<8>(table, rows, width, c, weights, in, out);
      for (; c + 4 <= width; c += 4) Columns<4>(table, rows, width, c, weights, in, out);
    }
    for (; c + 2 <= width; c += 2) Columns<2>(table, rows, width, c, weights, in, out);
    if (c < width) Columns<1>(table, rows, width, c, weights, in, out);
  }

  template <size_t N>
  HWY_INLINE void Columns(const V* table, size_t rows, size_t width, size_t first, V* weights,
                          const V* in, V* out) {
    const V* partial = reduced_.get();
    V* sums = first + N == width ? weights : reduced_.get();
    V message[N], marginal[N];
    for (size_t c = 0; c < N; ++c) {
      message[c] = in[first + c];
      marginal[c] = R::Zero();
    }
    table += first;
    for (size_t row = 0; row < rows; ++row, table += width) {
      const V weight = weights[row];
      V sum = first ? partial[row] : R::Zero();
      for (size_t c = 0; c < N; ++c) {
        sum = R::TimesPlus(table[c], message[c], sum);
        marginal[c] = R::TimesPlus(table[c], weight, marginal[c]);
      }
      sums[row] = sum;
    }
    for (size_t c = 0; c < N; ++c) out[first + c] = marginal[c];
  }

  Buffer<V> weights_, reduced_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
