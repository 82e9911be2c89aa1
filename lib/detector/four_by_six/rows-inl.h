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
#include "simd/transpose-inl.h"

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

  // For one antenna.
  HWY_INLINE Value Read(size_t first) const {
    if (packed_ && first + kBlocks <= blocks_) {
      const auto* data = static_cast<const float*>(rows_.data);
      PrefetchAhead(data, kRow, first, blocks_);
      data += first * kRow;
      return Unpack(hn::LoadU(Floats(), data), hn::LoadU(Floats(), data + (kParts - 1) * kWidth));
    }
    if (rows_.stride == 0) return constant_;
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
    if (prefetches_) PrefetchAhead(data, rows_.stride, first, blocks_);
    for (size_t r = 0; r < antennas_; ++r) {
      const V low = Assemble<kPiece, 0>(Floats(), rows);
      const V high = Assemble<kPiece, (kParts - 1) * kWidth>(Floats(), rows);
      out[r * step] = Unpack(low * scale, high * scale);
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
