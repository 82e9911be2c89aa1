// Exact MAP detection: runs a Plan, which contracts the resources' tables in pairs.
#if defined(SCMA_DETECTOR_EXACT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_EXACT_INL_H
#undef SCMA_DETECTOR_EXACT_INL_H
#else
#define SCMA_DETECTOR_EXACT_INL_H
#endif

#include "detector/table-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// Has the interface of MessagePassing.
template <class R, size_t M>
class ExactDetection {
 public:
  using T = typename R::T;
  using V = typename R::V;

  ExactDetection(const Graph& graph, const DetectorSettings&, const Observation& in)
      : graph_(graph),
        plan_(in.prior.width ? graph.with_priors : graph.plain),
        weights_(graph.users * graph.size),
        builder_(graph, in, Headroom(graph)),
        space_(std::max(plan_.workspace, graph.table_entries + 2 * weights_ + 1)) {
    priors()[2 * weights_] = R::One();
  }

  V* priors() const { return &space_[graph_.table_entries]; }
  const V* evidence(int user) const { return priors() + weights_ + user * graph_.size; }
  V doubt(int) const { return doubt_; }

  V Run(const Batch<T>& batch) {
    const V swing = builder_.template Observe<M>(batch);
    // A lost term could have been multiplied by every table's peak, M^J times over.
    doubt_ = R::FromLog2(Splat<T>(std::min(graph_.users * graph_.bits, kExponentBias<T>)));
    for (size_t k = 0; k < graph_.resources.size(); ++k) {
      doubt_ = R::Times(doubt_, Build(k, &space_[graph_.resources[k].table]));
    }
    for (const Contraction& step : plan_.steps) {
      // A tile's sums and one operand's values have to fit the registers.
      constexpr size_t kRows = HWY_TARGET == HWY_AVX2 ? 2 : 4;
      if constexpr (kTuned<R>) {
        const bool tall = step.row_x.size() % 4 == 0, wide = step.column_y.size() % 4 == 0;
        if (tall) {
          wide ? Contract<kRows, 4>(step) : Contract<4, 1>(step);
          continue;
        }
        if (step.batch_x.size() % 4 == 0 && step.row_x.size() * step.column_y.size() == 1) {
          ContractBatches<4>(step);
          continue;
        }
      }
      Contract<1, 1>(step);
    }
    return swing;
  }

 private:
  HWY_INLINE V Build(size_t k, V* table) {
    if constexpr (M > 0) {
      V unused[3][M];
      if (graph_.resources[k].side == M)
        return builder_.template BuildCube<M, false>(k, table, unused);
    }
    return builder_.Build(k, table);
  }

  // Shares float's range above one among the tables.
  static double Headroom(const Graph& graph) {
    return std::max(120.0 - 2 * graph.users * graph.bits, 0.0) / graph.resources.size();
  }

  template <size_t Rows, size_t Columns>
  HWY_NOINLINE void Contract(const Contraction& step) {
    V* space = space_.get();
    const size_t terms = step.term_x.size();
    const int32_t *term_x = step.term_x.data(), *term_y = step.term_y.data();
    for (size_t b = 0; b < step.batch_x.size(); ++b) {
      for (size_t row = 0; row < step.row_x.size(); row += Rows) {
        const V* x[Rows];
        for (size_t r = 0; r < Rows; ++r) x[r] = space + step.batch_x[b] + step.row_x[row + r];
        for (size_t column = 0; column < step.column_y.size(); column += Columns) {
          const V* y[Columns];
          int32_t column_out[Columns];
          V sum[Rows][Columns];
          for (size_t c = 0; c < Columns; ++c) {
            y[c] = space + step.batch_y[b] + step.column_y[column + c];
            column_out[c] = step.column_out[column + c];
            for (size_t r = 0; r < Rows; ++r) sum[r][c] = R::Zero();
          }
          for (size_t t = 0; t < terms; ++t) {
            for (size_t r = 0; r < Rows; ++r) {
              for (size_t c = 0; c < Columns; ++c) {
                sum[r][c] = R::TimesPlus(x[r][term_x[t]], y[c][term_y[t]], sum[r][c]);
              }
            }
          }
          for (size_t r = 0; r < Rows; ++r) {
            V* out = space + step.batch_out[b] + step.row_out[row + r];
            for (size_t c = 0; c < Columns; ++c) out[column_out[c]] = sum[r][c];
          }
        }
      }
    }
  }

  // N independent dot products at a time, for steps with neither rows nor columns.
  template <size_t N>
  HWY_NOINLINE void ContractBatches(const Contraction& step) {
    V* space = space_.get();
    for (size_t b = 0; b < step.batch_x.size(); b += N) {
      const V *x[N], *y[N];
      V sum[N];
      for (size_t i = 0; i < N; ++i) {
        x[i] = space + step.batch_x[b + i] + step.row_x[0];
        y[i] = space + step.batch_y[b + i] + step.column_y[0];
        sum[i] = R::Zero();
      }
      for (size_t t = 0; t < step.term_x.size(); ++t) {
        for (size_t i = 0; i < N; ++i) {
          sum[i] = R::TimesPlus(x[i][step.term_x[t]], y[i][step.term_y[t]], sum[i]);
        }
      }
      for (size_t i = 0; i < N; ++i) {
        space[step.batch_out[b + i] + step.row_out[0] + step.column_out[0]] = sum[i];
      }
    }
  }

  const Graph& graph_;
  const Plan& plan_;
  const size_t weights_;
  TableBuilder<R> builder_;
  Buffer<V> space_;
  V doubt_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
