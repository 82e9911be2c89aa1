// Between a row for each lane and a vector for each column.
//
// Shuffles are cheap only within 16 bytes of a vector. So a row is put down in pieces of that size,
// each where its lane's part of a vector will be, and only small squares are left to transpose.
#if defined(SCMA_LDPC_LANE_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_LDPC_LANE_ROWS_INL_H
#undef SCMA_LDPC_LANE_ROWS_INL_H
#else
#define SCMA_LDPC_LANE_ROWS_INL_H
#endif

#include <algorithm>
#include <cstring>

#include "simd/buffer.h"
#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class T>
class LaneRows {
 public:
  using V = Vector<T>;

  explicit LaneRows(size_t columns)
      : length_((columns + kSide - 1) / kSide * kSide), squares_(length_) {
    for (size_t i = 0; i < length_; ++i) squares_[i] = Splat<T>(0);
  }

  // The number of columns, rounded up. Rows and arrays of vectors must be this long.
  size_t length() const { return length_; }

  void Put(size_t lane, const T* row) {
    T* pieces = Pieces(lane);
    HWY_UNROLL(4)
    for (size_t i = 0, end = length_; i < end; i += kSide) {
      std::memcpy(pieces + i * kLanes<T>, row + i, kSide * sizeof(T));
    }
  }

  void Get(size_t lane, size_t columns, T* row) const {
    const T* pieces = Pieces(lane);
    HWY_UNROLL(4)
    for (size_t i = 0; i < columns; i += kSide) {
      std::memcpy(row + i, pieces + i * kLanes<T>, kSide * sizeof(T));
    }
  }

  void ToVectors(hn::Mask<hn::ScalableTag<T>> lanes, V* vectors) const {
    const V* squares = squares_.get();
    for (size_t first = 0, end = length_; first < end; first += kSide) {
      V square[kSide];
      Transposed(squares + first, square);
      for (size_t i = 0; i < kSide; ++i) {
        vectors[first + i] = hn::IfThenElse(lanes, square[i], vectors[first + i]);
      }
    }
  }

  void FromVectors(const V* vectors, size_t columns) {
    V* squares = squares_.get();
    for (size_t first = 0; first < columns; first += kSide) {
      Transposed(vectors + first, squares + first);
    }
  }

 private:
  static constexpr size_t kSide = std::min(16 / sizeof(T), kLanes<T>);

  T* Pieces(size_t lane) const {
    return reinterpret_cast<T*>(&squares_[lane % kSide]) + lane / kSide * kSide;
  }

  template <size_t kStep = 1>
  static HWY_INLINE void Transposed(const V* in, V* out) {
    if constexpr (kStep == kSide) {
      for (size_t i = 0; i < kSide; ++i) out[i] = InOrder(in[i]);
#if HWY_TARGET != HWY_SCALAR
    } else {
      const hn::ScalableTag<T> d;
      V mixed[kSide];
      for (size_t i = 0; i < kSide / 2; ++i) {
        mixed[2 * i] = hn::InterleaveLower(d, in[i], in[i + kSide / 2]);
        mixed[2 * i + 1] = hn::InterleaveUpper(d, in[i], in[i + kSide / 2]);
      }
      Transposed<2 * kStep>(mixed, out);
#endif
    }
  }

  const size_t length_;
  Buffer<V> squares_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
