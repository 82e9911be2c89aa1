// Between rows in memory, one for each block, and vectors.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H
#endif

#include <algorithm>
#include <vector>

#include "detector/four_by_six/lanes-inl.h"
#include "simd/buffer.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// A vector takes so long that the processor's own prefetcher loses the thread.
template <class T>
HWY_INLINE void PrefetchAhead(const T* rows, size_t width, size_t first, size_t blocks) {
  constexpr size_t kAhead = 16, kLine = 64 / sizeof(T);
  if (first + kAhead + kBlocks > blocks) return;
  for (size_t i = 0; i < kBlocks * width; i += kLine)
    __builtin_prefetch(rows + (first + kAhead) * width + i);
}

// One real or complex value for each resource. Spare lanes repeat the last block.
template <size_t kParts>
class Reader {
 public:
  // Resource k's value is value number `places[k]` of a row.
  HWY_NOINLINE void Open(const Rows& rows, size_t blocks,
                         const std::array<size_t, kResources>& places) {
    rows_ = rows;
    blocks_ = blocks;
    for (size_t i = 0; i < kRow; ++i) columns_[i] = places[i / kParts] * kParts + i % kParts;
    in_order_ = rows.stride == kRow;
    if (rows.stride == 0) Gather(0);
  }

  HWY_INLINE auto Read(size_t first) {
    const float* values = staged_;
    if (in_order_ && first + kBlocks <= blocks_) {
      if (rows_.is_double) {
        const auto* data = static_cast<const double*>(rows_.data);
        PrefetchAhead(data, kRow, first, blocks_);
        std::copy_n(data + first * kRow, kBlocks * kRow, staged_);
      } else {
        const auto* data = static_cast<const float*>(rows_.data);
        PrefetchAhead(data, kRow, first, blocks_);
        values = data + first * kRow;
      }
    } else if (rows_.stride) {
      Gather(first);
    }
    const V low = hn::LoadU(Floats(), values);
    if constexpr (kParts == 1) {
      return low;
    } else {
      const V high = hn::LoadU(Floats(), values + kWidth);
      return Point<float>{hn::ConcatEven(Floats(), high, low), hn::ConcatOdd(Floats(), high, low)};
    }
  }

 private:
  static constexpr size_t kRow = kResources * kParts;

  HWY_NOINLINE void Gather(size_t first) {
    for (size_t b = 0; b < kBlocks; ++b) {
      const size_t block = std::min(first + b, blocks_ - 1);
      for (size_t i = 0; i < kRow; ++i) {
        staged_[b * kRow + i] = static_cast<float>(rows_.At(block, columns_[i]));
      }
    }
  }

  Rows rows_;
  size_t blocks_ = 0, columns_[kRow] = {};
  bool in_order_ = false;
  float staged_[kBlocks * kRow] = {};
};

// Writes LLRs. Source `axis * PerAxis() + i` holds bits 2 i and 2 i + 1 of that axis's users, in
// the lanes that FirstBit gives. kBits is zero unless it is compiled in.
template <size_t kBits>
class Writer {
 public:
  HWY_NOINLINE Writer(const Layout& layout, size_t bits)
      : bits_(bits),
        lanes_(Vectors() * kWidth),
        takes_(Vectors() * Sources()),
        spare_(Vectors() * kWidth) {
    std::vector<size_t> source(Row()), resource(Row());
    std::vector<float> sources(Vectors() * kWidth);
    for (size_t k = 0; k < kResources; ++k) {
      for (size_t axis = 0; axis < kAxes; ++axis) {
        for (size_t b = FirstBit(k, axis); b < bits; b += 2) {
          source[layout[k][axis]->user * bits + b] = axis * PerAxis() + b / 2;
          resource[layout[k][axis]->user * bits + b] = k;
        }
      }
    }
    for (size_t place = 0; place < Vectors() * kWidth; ++place) {
      lanes_[place] =
          static_cast<int32_t>(place / Row() % kBlocks * kResources + resource[place % Row()]);
      sources[place] = static_cast<float>(source[place % Row()]);
    }
    for (size_t i = 0; i < Vectors() * Sources(); ++i) {
      takes_[i] = hn::LoadU(Floats(), &sources[i / Sources() * kWidth]) ==
                  Splat<float>(static_cast<double>(i % Sources()));
    }
  }

  HWY_INLINE size_t PerAxis() const { return (Bits() + 1) / 2; }
  HWY_INLINE size_t Sources() const { return kAxes * PerAxis(); }

  // Writes the blocks from `first` on, and may overwrite later ones.
  HWY_INLINE void Write(const V* sources, float* llr, size_t first, size_t blocks) const {
    PrefetchAhead(llr, Row(), first, blocks);
    float* rows = llr + first * Row();
    const bool fits = (blocks - first) * Row() >= Vectors() * kWidth;
    float* target = fits ? rows : spare_.get();
    const Mask* takes = takes_.get();
    const int32_t* all_lanes = lanes_.get();
    for (size_t out = 0; out < Vectors(); ++out, takes += Sources()) {
      const auto lanes = hn::SetTableIndices(Floats(), all_lanes + out * kWidth);
      V value = hn::TableLookupLanes(sources[0], lanes);
      for (size_t i = 1; i < Sources(); ++i) {
        value = hn::IfThenElse(takes[i], hn::TableLookupLanes(sources[i], lanes), value);
      }
      hn::StoreU(value, Floats(), target + out * kWidth);
    }
    if (!fits) std::copy_n(target, std::min(blocks - first, kBlocks) * Row(), rows);
  }

 private:
  HWY_INLINE size_t Bits() const { return kBits ? kBits : bits_; }
  HWY_INLINE size_t Row() const { return kUsers * Bits(); }
  HWY_INLINE size_t Vectors() const { return (kBlocks * Row() + kWidth - 1) / kWidth; }

  const size_t bits_;
  Buffer<int32_t> lanes_;
  Buffer<Mask> takes_;
  Buffer<float> spare_;  // For the last blocks, where whole vectors would overrun the output.
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
