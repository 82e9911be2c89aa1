// One block in each lane: the inputs of a batch of blocks, transposed.
#if defined(SCMA_DETECTOR_BATCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_BATCH_INL_H
#undef SCMA_DETECTOR_BATCH_INL_H
#else
#define SCMA_DETECTOR_BATCH_INL_H
#endif

#include <algorithm>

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

  // `blocks` has an ascending block number for every lane; spare lanes repeat the last one.
  void Load(const size_t* blocks) {
    blocks_ = blocks;
    consecutive_ = true;
    for (size_t lane = 1; lane < kLanes<T>; ++lane) consecutive_ &= blocks[lane] == *blocks + lane;
    Read(in_.y, y.get());
    Read(in_.gain, gain.get());
    Read(in_.gain_q, gain_q.get());
    Read(in_.n0, n0.get());
    Read(in_.prior, prior.get());
    loaded_ = true;
  }

  void Store(const V* columns, size_t width, float* rows) const {
    if constexpr (sizeof(T) == 4) {
      if (consecutive_) PrefetchNext(rows, width);
      // The 4x6 system with M = 4 and M = 8.
      if (consecutive_ && width == 12) return StoreRows<12>(columns, rows + *blocks_ * width);
      if (consecutive_ && width == 18) return StoreRows<18>(columns, rows + *blocks_ * width);
    }
    const T* values = reinterpret_cast<const T*>(columns);
    for (size_t lane = 0; lane < kLanes<T>; ++lane) {
      float* row = rows + blocks_[lane] * width;
      for (size_t i = 0; i < width; ++i) row[i] = static_cast<float>(values[i * kLanes<T> + lane]);
    }
  }

  Buffer<V> y, gain, gain_q, n0, prior;

 private:
  void Read(const Rows& rows, V* columns) const {
    if (rows.width == 0 || (rows.stride == 0 && loaded_)) return;
    if (rows.is_double) return Gather(static_cast<const double*>(rows.data), rows, columns);
    const float* data = static_cast<const float*>(rows.data);
    if constexpr (sizeof(T) == 4) {
      if (consecutive_ && rows.stride == rows.width) {
        PrefetchNext(data, rows.width);
        if (rows.width == 4) return LoadRows<4>(data + *blocks_ * 4, columns);
        if (rows.width == 8) return LoadRows<8>(data + *blocks_ * 8, columns);
      }
    }
    Gather(data, rows, columns);
  }

  // A batch takes so long that the processor's own prefetcher loses the thread.
  void PrefetchNext(const float* rows, size_t width) const {
    constexpr size_t kLine = 64 / sizeof(float);
    const size_t first = *blocks_ + kLanes<T>, end = std::min(first + kLanes<T>, in_.blocks);
    for (size_t i = first * width; i < end * width; i += kLine) __builtin_prefetch(rows + i, 0, 2);
  }

  template <class Source>
  HWY_NOINLINE void Gather(const Source* data, const Rows& rows, V* columns) const {
    if constexpr (sizeof(T) == 4 && kUnrollsCubes) {
      if (rows.width >= kLanes<T>) return GatherTiles(data, rows, columns);
    }
    T* values = reinterpret_cast<T*>(columns);
    for (size_t lane = 0; lane < kLanes<T>; ++lane) {
      const Source* row = data + blocks_[lane] * rows.stride;
      for (size_t i = 0; i < rows.width; ++i) values[i * kLanes<T> + lane] = static_cast<T>(row[i]);
    }
  }

  template <class Source>
  HWY_INLINE void GatherTiles(const Source* data, const Rows& rows, V* columns) const {
    for (size_t next = 0; next < rows.width; next += kLanes<T>) {
      const size_t first = std::min(next, rows.width - kLanes<T>);
      V tile[kLanes<T>];
      for (size_t lane = 0; lane < kLanes<T>; ++lane) {
        tile[lane] = LoadAsFloats(hn::ScalableTag<T>(), data + blocks_[lane] * rows.stride + first);
      }
      Transpose<T>(tile);
      for (size_t i = 0; i < kLanes<T>; ++i) columns[first + i] = tile[i];
    }
  }

  const Observation& in_;
  const size_t* blocks_ = nullptr;
  bool consecutive_ = false;
  bool loaded_ = false;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
