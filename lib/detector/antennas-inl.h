// Reduces a resource's receive antennas to one, without loss.
//
// Where all users share their gains, that is maximum-ratio combining. On the uplink, with H the
// antennas' gains by user, |y - H x|^2 is |z - L x|^2 and a constant: L is the triangular factor of
// the Gram matrix, L'L = H'H, and z is the matched filter's output after whitening, L'z = H'y.
// Equation i of z = L x has users 0 to i. So the last is that of one antenna, and the others add a
// distance to each row of the table, not to each entry.
#if defined(SCMA_DETECTOR_ANTENNAS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_ANTENNAS_INL_H
#undef SCMA_DETECTOR_ANTENNAS_INL_H
#else
#define SCMA_DETECTOR_ANTENNAS_INL_H
#endif

#include "detector/point-inl.h"
#include "scma/detector.h"
#include "simd/buffer.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class T>
class Antennas {
 public:
  using V = Vector<T>;
  using Point = HWY_NAMESPACE::Point<T>;

  // A resource has at most `users` users, and its table at most `rows` rows.
  HWY_NOINLINE Antennas(Channel channel, size_t count, size_t users, size_t rows)
      : channel_(channel),
        count_(count),
        stride_(users + 1),
        columns_(stride_ * count),
        equations_(stride_ * users),
        residuals_(Triangular() ? rows : 0) {}

  size_t count() const { return count_; }
  // Whether there are equations before the last.
  bool Triangular() const { return count_ > 1 && channel_ == Channel::kUplink; }

  // For the caller to fill, antenna by antenna, in units of the noise. Off the uplink, user 0's
  // gains are everyone's. With SSD they are those of I and Q.
  Point* samples() const { return columns_.get(); }
  Point* gains(size_t user) const { return &columns_[(user + 1) * count_]; }

  // Sets sample() and gain(). Returns the swing of the signal that these leave out, if no point has
  // more than `energy`.
  HWY_NOINLINE V Combine(size_t users, V energy) {
    last_ = channel_ == Channel::kUplink ? users - 1 : 0;
    V swing = Energy(samples());
    if (channel_ == Channel::kSsd) {
      CombineParts();
      return swing;
    }
    // Modified Gram-Schmidt. Forming H'H would square the rounding error of a strong signal.
    for (size_t user = last_ + 1; user-- > 0;) {
      Eliminate(user);
      for (size_t other = 0; user < last_ && other <= user; ++other) {
        swing = hn::MulAdd(Norm(Equation(user)[other + 1]), energy, swing);
      }
    }
    return swing;
  }

  const Point& sample() const { return Equation(last_)[0]; }
  const Point& gain(size_t user) const { return Equation(last_)[std::min(user, last_) + 1]; }

  // Sets each row's top to `top`, less its distance in the equations before the last. User u has
  // points.Count(u) points, points.At(u, i).
  template <class Points>
  HWY_INLINE void LowerTops(const Points& points, V top, V* tops) const {
    tops[0] = top;
    for (size_t last = 0; last < last_; ++last) {
      const Point* equation = Equation(last);
      Point* residuals = residuals_.get();
      residuals[0] = equation[0];
      size_t rows = 1;
      for (size_t user = 0; user <= last; rows *= points.Count(user++)) {
        // Each row becomes `count` rows, in place, so the first comes last.
        const size_t count = points.Count(user);
        for (size_t row = rows; row-- > 0;) {
          const Point parent = residuals[row];
          const V above = tops[row];
          for (size_t i = 0; i < count; ++i) {
            const Point error = LessProduct(parent, equation[user + 1], points.At(user, i));
            if (user < last) {
              residuals[row * count + i] = error;
            } else {
              tops[row * count + i] = LessNorm(above, error);
            }
          }
        }
      }
    }
  }

 private:
  // Its sample, and then its users' gains.
  HWY_INLINE Point* Equation(size_t i) const { return &equations_[i * stride_]; }

  HWY_INLINE V Energy(const Point* column) const {
    Point sum = {Splat<T>(0), Splat<T>(0)};
    for (size_t r = 0; r < count_; ++r) {
      sum = {hn::MulAdd(column[r].i, column[r].i, sum.i),
             hn::MulAdd(column[r].q, column[r].q, sum.q)};
    }
    return sum.i + sum.q;
  }

  // 1 / sqrt(energy), or zero where some of its terms may have underflowed.
  static HWY_INLINE V InverseLength(V energy) {
    const V least = Splat<T>(std::numeric_limits<T>::min() * 0x1p26);
    return hn::IfThenElseZero(energy > least, Splat<T>(1) / hn::Sqrt(energy));
  }

  HWY_INLINE void CombineParts() {
    const Point *y = samples(), *h = gains(0);
    Point energy = {Splat<T>(0), Splat<T>(0)}, matched = energy;
    for (size_t r = 0; r < count_; ++r) {
      energy = {hn::MulAdd(h[r].i, h[r].i, energy.i), hn::MulAdd(h[r].q, h[r].q, energy.q)};
      matched = {hn::MulAdd(h[r].i, y[r].i, matched.i), hn::MulAdd(h[r].q, y[r].q, matched.q)};
    }
    const Point inverse = {InverseLength(energy.i), InverseLength(energy.q)};
    Equation(0)[0] = Faded(true, inverse, matched);
    Equation(0)[1] = Faded(true, inverse, energy);
  }

  // Moves what lies along this user's gains out of the earlier columns, and into its equation.
  HWY_INLINE void Eliminate(size_t user) {
    const Point* h = gains(user);
    const V energy = Energy(h), inverse = InverseLength(energy);
    Equation(user)[user + 1] = {energy * inverse, Splat<T>(0)};
    for (size_t c = 0; c <= user; ++c) {
      Point* column = &columns_[c * count_];
      Point with_i = {Splat<T>(0), Splat<T>(0)}, with_q = with_i;
      for (size_t r = 0; r < count_; ++r) {
        const auto [i, q] = column[r];
        with_i = {hn::MulAdd(h[r].i, i, with_i.i), hn::MulAdd(h[r].i, q, with_i.q)};
        with_q = {hn::MulAdd(h[r].q, i, with_q.i), hn::MulAdd(h[r].q, q, with_q.q)};
      }
      Equation(user)[c] = Scaled<T>({with_i.i + with_q.q, with_i.q - with_q.i}, inverse);
      const Point share = Scaled(Equation(user)[c], inverse);
      for (size_t r = 0; user > 0 && r < count_; ++r) {
        column[r] = LessProduct(column[r], h[r], share);
      }
    }
  }

  const Channel channel_;
  const size_t count_, stride_;
  size_t last_ = 0;
  Buffer<Point> columns_, equations_, residuals_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
