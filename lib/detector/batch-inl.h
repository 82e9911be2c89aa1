// One block in each lane: the inputs of a batch of blocks, transposed.
#if defined(SCMA_DETECTOR_BATCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_BATCH_INL_H
#undef SCMA_DETECTOR_BATCH_INL_H
#else
#define SCMA_DETECTOR_BATCH_INL_H
#endif

#include <algorithm>

#include "detector/point-inl.h"
#include "detector/semiring-inl.h"
#include "scma/detector.h"
#include "simd/buffer.h"
#include "simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class T>
class Batch {
 public:
  using V = Vector<T>;

  explicit Batch(const Observation& in)
      : y(in.y.width),
        gain(in.gain.width),
        gain_q(in.gain_q.width),
        n0(in.n0.width),
        prior(in.prior.width),
        in_(in) {}

  // Spare lanes repeat the last block.
  void Load(size_t first) {
    first_ = first;
    count_ = std::min(kLanes<T>, in_.blocks - first);
    Read(in_.y, y.get());
    Read(in_.gain, gain.get());
    Read(in_.gain_q, gain_q.get());
    Read(in_.n0, n0.get());
    Read(in_.prior, prior.get());
  }

  void Store(const V* columns, size_t width, float* rows) const {
    if constexpr (sizeof(T) == 4) {
      PrefetchAhead<kLanes<T>>(rows, width, first_, in_.blocks);
      // The 4x6 system with M = 4 and M = 8.
      if (count_ == kLanes<T> && width == 12) return StoreRows<12>(columns, rows + first_ * width);
      if (count_ == kLanes<T> && width == 18) return StoreRows<18>(columns, rows + first_ * width);
    }
    const T* values = reinterpret_cast<const T*>(columns);
    for (size_t lane = 0; lane < count_; ++lane) {
      float* row = rows + Block(lane) * width;
      for (size_t i = 0; i < width; ++i) row[i] = static_cast<float>(values[i * kLanes<T> + lane]);
    }
  }

  // Resource k of antenna r is at `place` r K + k.
  HWY_INLINE Point<T> Sample(size_t place) const { return {y[2 * place], y[2 * place + 1]}; }

  HWY_INLINE Point<T> Gain(size_t place, int user, int users) const {
    if (in_.channel == Channel::kSsd) return {gain[place], gain_q[place]};
    if (in_.channel == Channel::kUplink) place = place * users + user;
    return {gain[2 * place], gain[2 * place + 1]};
  }

  Buffer<V> y, gain, gain_q, n0, prior;

 private:
  HWY_INLINE size_t Block(size_t lane) const { return first_ + std::min(lane, count_ - 1); }

  void Read(const Rows& rows, V* columns) const {
    if (rows.width == 0 || (rows.stride == 0 && first_ > 0)) return;
    if (rows.is_double) return Gather(static_cast<const double*>(rows.data), rows, columns);
    const float* data = static_cast<const float*>(rows.data);
    if constexpr (sizeof(T) == 4) {
      if (count_ == kLanes<T> && rows.stride == rows.width && rows.width <= 8) {
        PrefetchAhead<kLanes<T>>(data, rows.width, first_, in_.blocks);
        if (rows.width == 4) return LoadRows<4>(data + first_ * 4, columns);
        if (rows.width == 8) return LoadRows<8>(data + first_ * 8, columns);
      }
    }
    Gather(data, rows, columns);
  }

  template <class Source>
  HWY_NOINLINE void Gather(const Source* data, const Rows& rows, V* columns) const {
    if constexpr (sizeof(T) == 4 && kUnrollsCubes) {
      PrefetchAhead<kLanes<T>>(data, rows.stride, first_, in_.blocks);
      // A vector that is longer than a row runs on into the next ones.
      const size_t room = (in_.blocks - first_ - count_) * rows.stride + rows.width;
      if (rows.width > 2 && room >= kLanes<T>) return GatherTiles(data, rows, columns);
    }
    T* values = reinterpret_cast<T*>(columns);
    for (size_t lane = 0; lane < kLanes<T>; ++lane) {
      const Source* row = data + Block(lane) * rows.stride;
      for (size_t i = 0; i < rows.width; ++i) values[i * kLanes<T> + lane] = static_cast<T>(row[i]);
    }
  }

  template <class Source>
  HWY_INLINE void GatherTiles(const Source* data, const Rows& rows, V* columns) const {
    const size_t taken = std::min(rows.width, kLanes<T>);
    for (size_t next = 0; next < rows.width; next += kLanes<T>) {
      const size_t first = std::min(next, rows.width - taken);
      V tile[kLanes<T>];
      for (size_t lane = 0; lane < kLanes<T>; ++lane) {
        tile[lane] = LoadAsFloats(hn::ScalableTag<T>(), data + Block(lane) * rows.stride + first);
      }
      Transpose<T>(tile);
      for (size_t i = 0; i < taken; ++i) columns[first + i] = tile[i];
    }
  }

  const Observation& in_;
  size_t first_ = 0, count_ = 0;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
