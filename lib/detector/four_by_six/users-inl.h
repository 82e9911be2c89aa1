// The users' side of the graph: from one resource's marginal to the other's message, and from the
// last messages to LLRs. Both of a user's lanes know its evidence, so they share out its bits.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_USERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_USERS_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_USERS_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_USERS_INL_H
#endif

#include <algorithm>

#include "detector/bits-inl.h"
#include "detector/four_by_six/llr_rows-inl.h"
#include "detector/four_by_six/message-inl.h"
#include "detector/passes.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// Each of N = 4 or 8 codewords has its own place on a table's axis.
template <class R, size_t N>
class PlainUsers {
 public:
  static constexpr bool kPooled = false, kStartsUniform = true;
  static constexpr size_t kBits = N == 4 ? 2 : 3;

  PlainUsers(const Layout&, const Job&) {
    for (size_t axis = 0; axis < kAxes; ++axis) {
      takes_second_[axis] =
          ByResource([&](size_t k) { return FirstBit(k, axis); }) > Splat<float>(0);
    }
  }

  // Takes in the blocks from this one on.
  HWY_INLINE void Begin(size_t) {}

  template <size_t kAxis>
  HWY_INLINE void Relay(bool, Message<R, N, kAxis>& message, const V (&marginal)[N],
                        V doubt) const {
    message.Send(marginal, doubt);
  }

  // Sets this axis's shares for the Writer, and returns the total weight behind them.
  template <size_t kAxis>
  HWY_INLINE V Conclude(const Message<R, N, kAxis>& message, V* llrs) const {
    V evidence[N];
    Weigh(message, evidence);
    return WriteLlrs<kAxis>(evidence, llrs);
  }

  template <size_t kAxis>
  HWY_INLINE V WriteLlrs(V (&evidence)[N], V* llrs) const {
    V total;
    SwapOwnBitFirst<kAxis>(evidence);
    for (size_t b = 0; b < kBits; b += 2) llrs[b / 2] = BitLlr<R>(evidence, N, b, total);
    return total;
  }

 protected:
  template <size_t kAxis>
  static HWY_INLINE void Weigh(const Message<R, N, kAxis>& message, V (&evidence)[N]) {
    for (size_t m = 0; m < N; ++m) {
      const V weight = message.Weight(m);
      evidence[m] = R::Times(weight, FromPartner<kAxis>(weight));
    }
  }

  // Exchanging the codewords that begin with 01 and 10 puts the second bit first, and back.
  template <size_t kAxis>
  HWY_INLINE void SwapOwnBitFirst(V (&weights)[N]) const {
    for (size_t m = N / 4; m < N / 2; ++m) {
      const V low = weights[m], high = weights[m + N / 4];
      weights[m] = hn::IfThenElse(takes_second_[kAxis], high, low);
      weights[m + N / 4] = hn::IfThenElse(takes_second_[kAxis], low, high);
    }
  }

 private:
  Mask takes_second_[kAxes];
};

// Plain users with priors. BitWeights takes each axis as a user, with the lane's own bit first.
template <class R, size_t N>
class PriorUsers : public PlainUsers<R, N> {
 public:
  static constexpr bool kStartsUniform = false;
  static constexpr size_t kBits = PlainUsers<R, N>::kBits;

  HWY_NOINLINE PriorUsers(const Layout& layout, const Job& job)
      : PlainUsers<R, N>(layout, job), reader_(layout, job.in), bits_(job.graph, job.in) {}

  HWY_INLINE void Begin(size_t first) {
    V shares[kAxes * kPerAxis];
    reader_.Read(first, shares);
    SetPrior<0>(shares);
    SetPrior<1>(shares);
    SetPrior<2>(shares);
  }

  // The last messages go without the prior, as Conclude needs them.
  template <size_t kAxis>
  HWY_INLINE void Relay(bool last, Message<R, N, kAxis>& message, const V (&marginal)[N],
                        V doubt) const {
    V product[N];
    for (size_t m = 0; m < N; ++m) {
      product[m] = last ? marginal[m] : R::Times(marginal[m], priors_[kAxis][m]);
    }
    message.Send(product, doubt);
  }

  template <size_t kAxis>
  HWY_INLINE V Conclude(const Message<R, N, kAxis>& message, V* llrs) {
    V evidence[N];
    this->Weigh(message, evidence);
    this->template SwapOwnBitFirst<kAxis>(evidence);
    return bits_.WriteLlrs(kAxis, evidence, llrs, 2);
  }

 private:
  static constexpr size_t kPerAxis = (kBits + 1) / 2;

  template <size_t kAxis>
  HWY_INLINE void SetPrior(const V* shares) {
    const V* own = shares + kAxis * kPerAxis;
    const V llrs[] = {own[0], FromPartner<kAxis>(own[0]), own[kPerAxis - 1]};
    bits_.SetPrior(kAxis, llrs, priors_[kAxis]);
    this->template SwapOwnBitFirst<kAxis>(priors_[kAxis]);
  }

  const PriorReader<kBits> reader_;
  BitWeights<R, N> bits_;
  V priors_[kAxes][N];
};

// Low projection: an axis has N points, which the codewords share. All that matters of a user is
// then how many of its codewords have each pair of points.
template <class R, size_t N>
class PooledUsers {
 public:
  static constexpr bool kPooled = true, kStartsUniform = false;
  static constexpr size_t kBits = 0;

  HWY_NOINLINE PooledUsers(const Layout& layout, const Job& job)
      : per_axis_((job.graph.bits + 1) / 2), by_bit_(kAxes * per_axis_ * 2) {
    const size_t bits = job.graph.bits;
    for (size_t axis = 0; axis < kAxes; ++axis) {
      for (size_t pair = 0; pair < N * N; ++pair) {
        // Counts the codewords with this pair of points, and this value in the lane's i-th bit.
        const auto weight = [&](size_t i, size_t value, bool any) HWY_ATTR {
          return ByResource([&](size_t k) {
            const auto &own = layout[k][axis]->point_of,
                       &other = layout[Partner(k, axis)][axis]->point_of;
            const size_t bit = std::min(2 * i + FirstBit(k, axis), bits - 1);
            double count = 0;
            for (size_t m = 0; m < own.size(); ++m) {
              count +=
                  own[m] * N + other[m] == pair && (any || (m >> (bits - 1 - bit) & 1) == value);
            }
            return R::FromCount(count);
          });
        };
        all_[axis][pair] = weight(0, 0, true);
        for (size_t i = 0; i < 2 * per_axis_; ++i)
          by_bit_[axis * 2 * per_axis_ + i][pair] = weight(i / 2, i % 2, false);
      }
    }
  }

  HWY_INLINE void Begin(size_t) {}

  // The last messages stay by the sender's points, as Conclude needs them.
  template <size_t kAxis>
  HWY_INLINE void Relay(bool last, Message<R, N, kAxis>& message, const V (&marginal)[N],
                        V doubt) const {
    V pooled[N];
    for (size_t other = 0; other < N; ++other) {
      pooled[other] = last ? marginal[other] : R::Times(marginal[0], all_[kAxis][other]);
      for (size_t own = 1; own < N && !last; ++own) {
        pooled[other] = R::TimesPlus(marginal[own], all_[kAxis][own * N + other], pooled[other]);
      }
    }
    message.Send(pooled, doubt);
  }

  template <size_t kAxis>
  HWY_INLINE V Conclude(const Message<R, N, kAxis>& message, V* llrs) const {
    V joint[N * N], total = R::One();
    for (size_t own = 0; own < N; ++own) {
      const V weight = FromPartner<kAxis>(message.Weight(own));
      for (size_t other = 0; other < N; ++other)
        joint[own * N + other] = R::Times(weight, message.Weight(other));
    }
    for (size_t i = 0; i < per_axis_; ++i) {
      V by_value[2];
      for (size_t value = 0; value < 2; ++value) {
        const V* counts = by_bit_[(kAxis * per_axis_ + i) * 2 + value];
        V rows[N];
        for (size_t pair = 0; pair < N * N; ++pair) {
          rows[pair / N] = pair % N ? R::TimesPlus(joint[pair], counts[pair], rows[pair / N])
                                    : R::Times(joint[pair], counts[pair]);
        }
        by_value[value] = TreeSum<R, N>(rows);
      }
      llrs[i] = BitLlr<R>(by_value, 2, 0, total);
    }
    return total;
  }

 private:
  const size_t per_axis_;
  V all_[kAxes][N * N];
  Buffer<V[N * N]> by_bit_;
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
