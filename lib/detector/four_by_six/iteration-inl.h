// Flooding iterations on all four resources at once. Summing a table along axis 2 gives the
// marginals of axes 0 and 1, and summing it along axis 1 those of axes 0 and 2.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_ITERATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_ITERATION_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_ITERATION_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_ITERATION_INL_H
#endif

#include "detector/four_by_six/message-inl.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// The doubt of the third axis's marginal.
template <class R, class A, class B>
HWY_INLINE V Doubt(const A& a, const B& b, V peak) {
  return R::Times(hn::Max(a.doubt(), b.doubt()), peak);
}

// Sums plane `plane` along the axis of `message`, whose entries are kStep apart.
template <size_t kStep, size_t N, class Along>
HWY_INLINE void SumPlane(const V* plane, const Along& message, V (&sums)[N]) {
  HWY_UNROLL(8)
  for (size_t m = 0; m < N; ++m) {
    for (size_t i = 0; i < N; ++i) {
      sums[i] = Along::Accumulate(m, plane[m * kStep + i * (N / kStep)], message[m], sums[i]);
    }
  }
}

// For a small table, with the messages in registers. One pass sums along the axis of `early` and
// renews `late`; a second does the opposite. The next iteration swaps the two, and so begins with a
// message that is long since ready.
template <class R, size_t N, size_t kEarlyStep, class Users, class Early, class Late>
HWY_INLINE void IterateInTwoPasses(const V* table, V peak, const Users& users, bool last,
                                   Message<R, N, 0>& outer, Early& early, Late& late) {
  V sums[N] = {}, to_outer[N] = {}, to_late[N] = {}, to_early[N] = {};
  table = Reloaded(table);
  HWY_UNROLL(8)
  for (size_t a = 0; a < N; ++a) {
    SumPlane<kEarlyStep>(table + a * N * N, early, sums);
    for (size_t i = 0; i < N; ++i) {
      to_late[i] = outer.Accumulate(a, sums[i], outer[a], to_late[i]);
      to_outer[a] = Late::Accumulate(i, sums[i], late[i], to_outer[a]);
    }
  }
  const auto old_outer = outer;
  const Late old_late = late;
  users.Relay(last, late, to_late, Doubt<R>(old_outer, early, peak));
  users.Relay(last, outer, to_outer, Doubt<R>(old_late, early, peak));
  table = Reloaded(table);
  HWY_UNROLL(8)
  for (size_t a = 0; a < N; ++a) {
    SumPlane<N / kEarlyStep>(table + a * N * N, old_late, sums);
    for (size_t i = 0; i < N; ++i)
      to_early[i] = outer.Accumulate(a, sums[i], old_outer[a], to_early[i]);
  }
  users.Relay(last, early, to_early, Doubt<R>(old_outer, old_late, peak));
}

// For a table that fills the cache: each entry is read once, and the registers hold the sums.
template <class R, size_t N>
HWY_NOINLINE void SumInOnePass(const V* table, bool backwards, const Messages<R, N>& messages,
                               V (&out)[kAxes][N]) {
  constexpr size_t kRows = 2;  // They share each read of the inner message.
  V to_middle[N], to_inner[N];
  for (size_t i = 0; i < N; ++i) to_middle[i] = to_inner[i] = R::Zero();
  const Messages<R, N>* in = &messages;
  HWY_UNROLL(1)
  for (size_t step = 0; step < N; ++step) {
    const size_t a = backwards ? N - 1 - step : step;
    const V* plane = table + a * N * N;
    V columns[N] = {}, total = R::Zero();
    HWY_UNROLL(8)
    for (size_t b = 0; b < N; b += kRows) {
      in = Reloaded(in);
      V rows[kRows] = {}, middle[kRows];
      for (size_t r = 0; r < kRows; ++r) middle[r] = InOrder(in->middle[b + r]);
      HWY_UNROLL(8)
      for (size_t c = 0; c < N; ++c) {
        const V inner = InOrder(in->inner[c]);
        for (size_t r = 0; r < kRows; ++r) {
          const V entry = InOrder(plane[(b + r) * N + c]);
          rows[r] = in->inner.Accumulate(c, entry, inner, rows[r]);
          columns[c] = in->middle.Accumulate(b + r, entry, middle[r], columns[c]);
        }
      }
      for (size_t r = 0; r < kRows; ++r) {
        total = in->middle.Accumulate(b + r, rows[r], middle[r], total);
        to_middle[b + r] = InOrder(R::TimesPlus(rows[r], in->outer[a], to_middle[b + r]));
      }
    }
    for (size_t c = 0; c < N; ++c)
      to_inner[c] = InOrder(R::TimesPlus(columns[c], in->outer[a], to_inner[c]));
    out[0][a] = total;
  }
  for (size_t i = 0; i < N; ++i) out[1][i] = to_middle[i], out[2][i] = to_inner[i];
}

template <class R, size_t N, class Users>
HWY_NOINLINE void IterateInOnePass(const V* table, V peak, const Users& users, bool last,
                                   bool backwards, Messages<R, N>& messages) {
  V marginals[kAxes][N];
  SumInOnePass(table, backwards, messages, marginals);
  auto& [outer, middle, inner] = messages;
  const V doubts[] = {Doubt<R>(middle, inner, peak), Doubt<R>(outer, inner, peak),
                      Doubt<R>(outer, middle, peak)};
  users.Relay(last, middle, marginals[1], doubts[1]);
  users.Relay(last, inner, marginals[2], doubts[2]);
  users.Relay(last, outer, marginals[0], doubts[0]);
}

template <class R, size_t N, class Users>
HWY_INLINE void Iterate(const V* table, V peak, const Users& users, int count,
                        Messages<R, N>& messages) {
  auto& [outer, middle, inner] = messages;
  for (; count > 0; count -= 2) {
    if constexpr (N <= 4) {
      IterateInTwoPasses<R, N, 1>(table, peak, users, count == 1, outer, inner, middle);
      if (count > 1)
        IterateInTwoPasses<R, N, N>(table, peak, users, count == 2, outer, middle, inner);
    } else {
      static_assert(!Users::kPooled);
      // Each pass starts with the planes that are still in the cache.
      IterateInOnePass(table, peak, users, count == 1, true, messages);
      if (count > 1) IterateInOnePass(table, peak, users, count == 2, false, messages);
    }
  }
}

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
