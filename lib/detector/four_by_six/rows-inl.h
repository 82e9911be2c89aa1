// From the rows of samples and gains in memory, one for each block, to vectors.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_ROWS_INL_H
#endif

#include <algorithm>

#include "detector/four_by_six/lanes-inl.h"
#include "simd/transpose-inl.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// One real or complex value for each resource and antenna. Spare lanes repeat the last block.
template <size_t kParts>
class Reader {
 public:
  using Value = std::conditional_t<kParts == 1, V, Point<float>>;

  // Resource k's value is value number `places[k]` of an antenna's part of a row. Of the readers
  // that share some rows, one `prefetches`.
  HWY_NOINLINE void Open(const Rows& rows, size_t blocks, size_t antennas,
                         const std::array<size_t, kResources>& places, bool prefetches = true) {
    prefetches_ = prefetches;
    rows_ = rows;
    blocks_ = blocks;
    antennas_ = antennas;
    for (size_t i = 0; i < kRow; ++i) columns_[i] = places[i / kParts] * kParts + i % kParts;
    packed_ = rows.stride == kRow && !rows.is_double;
    if (rows.stride == 0 && antennas == 1) ReadAntennas(0, Splat<float>(1), &constant_);
  }

  HWY_INLINE bool IsConstant() const { return rows_.stride == 0; }

  // For one antenna.
  HWY_INLINE Value Read(size_t first) const {
    if (packed_ && first + kBlocks <= blocks_) {
      const auto* data = static_cast<const float*>(rows_.data);
      PrefetchAhead<kBlocks>(data, kRow, first, blocks_);
      data += first * kRow;
      return Unpack(hn::LoadU(Floats(), data), hn::LoadU(Floats(), data + (kParts - 1) * kWidth));
    }
    if (IsConstant()) return constant_;
    Value value;
    ReadAntennas(first, Splat<float>(1), &value);
    return value;
  }

  // Writes each antenna's value times `scale`, `step` apart.
  HWY_NOINLINE void ReadAntennas(size_t first, V scale, Value* out, size_t step = 1) const {
    const bool in_order = rows_.width == kRow * antennas_;
    if (rows_.is_double) {
      in_order ? Collect<double, kResources>(first, scale, out, step)
               : Collect<double, kParts>(first, scale, out, step);
    } else {
      in_order ? Collect<float, kResources>(first, scale, out, step)
               : Collect<float, kParts>(first, scale, out, step);
    }
  }

 private:
  static constexpr size_t kRow = kResources * kParts;

  static HWY_INLINE Value Unpack(V low, [[maybe_unused]] V high) {
    if constexpr (kParts == 1) {
      return low;
    } else {
      return {hn::ConcatEven(Floats(), high, low), hn::ConcatOdd(Floats(), high, low)};
    }
  }

  // kPiece reals at a time are neighbours in memory.
  template <class Source, size_t kPiece>
  HWY_INLINE void Collect(size_t first, V scale, Value* out, size_t step) const {
    const auto* data = static_cast<const Source*>(rows_.data);
    const size_t part = rows_.width / antennas_;
    const Source* rows[kBlocks];
    for (size_t b = 0; b < kBlocks; ++b) {
      rows[b] = data + std::min(first + b, blocks_ - 1) * rows_.stride;
    }
    if (prefetches_) PrefetchAhead<kBlocks>(data, rows_.stride, first, blocks_);
    for (size_t r = 0; r < antennas_; ++r) {
      const V low = Assemble<kPiece, 0>(Floats(), rows);
      const V high = Assemble<kPiece, (kParts - 1) * kWidth>(Floats(), rows);
      // `scale` has a lane for each block and resource, so it fits only once they are unpacked.
      if constexpr (kParts == 1) {
        out[r * step] = low * scale;
      } else {
        out[r * step] = Scaled(Unpack(low, high), scale);
      }
      for (size_t b = 0; b < kBlocks; ++b) rows[b] += part;
    }
  }

  // The blocks' reals from number kFirst on.
  template <size_t kPiece, size_t kFirst, class D, class Source>
  HWY_INLINE hn::Vec<D> Assemble(D d, const Source* const* rows) const {
    constexpr size_t kCount = hn::MaxLanes(D()), kColumn = kFirst % kRow;
    if constexpr (kCount == kPiece) {
      return LoadAsFloats(d, rows[kFirst / kRow] + (kPiece > kParts ? kColumn : columns_[kColumn]));
    } else {
      const hn::Half<D> half;
      return hn::Combine(d, Assemble<kPiece, kFirst + kCount / 2>(half, rows),
                         Assemble<kPiece, kFirst>(half, rows));
    }
  }

  Value constant_;
  Rows rows_;
  size_t blocks_ = 0, antennas_ = 1, columns_[kRow] = {};
  bool packed_ = false, prefetches_ = true;
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
