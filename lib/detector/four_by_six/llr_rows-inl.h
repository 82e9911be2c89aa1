// Between rows of LLRs in memory and "shares". Share `axis * PerAxis() + i` holds bits 2 i and
// 2 i + 1 of that axis's users, in the lanes that FirstBit gives. An odd last bit is in both lanes.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_LLR_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_LLR_ROWS_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_LLR_ROWS_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_LLR_ROWS_INL_H
#endif

#include <algorithm>
#include <vector>

#include "detector/four_by_six/lanes-inl.h"
#include "simd/buffer.h"
#include "simd/transpose-inl.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

// Fills vectors with any lanes of others.
class LaneMover {
 public:
  // Place p of the output, counted through all its vectors, takes place `from[p]` of the input.
  HWY_NOINLINE LaneMover(const std::vector<size_t>& from, size_t inputs)
      : lanes_(from.size()), takes_(from.size() / kWidth * inputs) {
    std::vector<float> vectors(from.size());
    for (size_t p = 0; p < from.size(); ++p) {
      lanes_[p] = static_cast<int32_t>(from[p] % kWidth);
      vectors[p] = static_cast<float>(from[p] / kWidth);
    }
    for (size_t i = 0; i < from.size() / kWidth * inputs; ++i) {
      takes_[i] = hn::LoadU(Floats(), &vectors[i / inputs * kWidth]) ==
                  Splat<float>(static_cast<double>(i % inputs));
    }
  }

  HWY_INLINE V Output(size_t out, const V* in, size_t inputs) const {
    const auto lanes = hn::SetTableIndices(Floats(), &lanes_[out * kWidth]);
    V value = hn::TableLookupLanes(in[0], lanes);
    for (size_t i = 1; i < inputs; ++i) {
      value = hn::IfThenElse(takes_[out * inputs + i], hn::TableLookupLanes(in[i], lanes), value);
    }
    return value;
  }

 private:
  Buffer<int32_t> lanes_;
  Buffer<Mask> takes_;
};

// kBits is zero unless it is compiled in.
template <size_t kBits>
class LlrShape {
 public:
  explicit LlrShape(size_t bits) : bits_(bits) {}

  HWY_INLINE size_t PerAxis() const { return (Bits() + 1) / 2; }
  HWY_INLINE size_t Shares() const { return kAxes * PerAxis(); }

 protected:
  HWY_INLINE size_t Bits() const { return kBits ? kBits : bits_; }
  HWY_INLINE size_t Row() const { return kUsers * Bits(); }
  HWY_INLINE size_t Vectors() const { return (kBlocks * Row() + kWidth - 1) / kWidth; }
  // Whether whole vectors stay within the rows.
  HWY_INLINE bool Fits(size_t blocks) const { return blocks * Row() >= Vectors() * kWidth; }

  // For each place in the shares, its place in the rows.
  std::vector<size_t> Places(const Layout& layout) const {
    std::vector<size_t> places(Shares() * kWidth);
    for (size_t p = 0; p < places.size(); ++p) {
      const size_t share = p / kWidth, axis = share / PerAxis(), k = p % kResources;
      const size_t bit = std::min(share % PerAxis() * 2 + FirstBit(k, axis), Bits() - 1);
      places[p] = p % kWidth / kResources * Row() + layout[k][axis]->user * Bits() + bit;
    }
    return places;
  }

 private:
  const size_t bits_;
};

template <size_t kBits>
class Writer : public LlrShape<kBits> {
 public:
  HWY_NOINLINE Writer(const Layout& layout, size_t bits)
      : LlrShape<kBits>(bits),
        mover_(Sources(layout), this->Shares()),
        spare_(this->Vectors() * kWidth) {}

  // Writes the blocks from `first` on, and may overwrite later ones.
  HWY_INLINE void Write(const V* shares, float* llr, size_t first, size_t blocks) const {
    const size_t row = this->Row();
    PrefetchAhead<kBlocks>(llr, row, first, blocks);
    const bool fits = this->Fits(blocks - first);
    float* target = fits ? llr + first * row : spare_.get();
    for (size_t out = 0; out < this->Vectors(); ++out) {
      hn::StoreU(mover_.Output(out, shares, this->Shares()), Floats(), target + out * kWidth);
    }
    if (!fits) std::copy_n(target, std::min(blocks - first, kBlocks) * row, llr + first * row);
  }

 private:
  std::vector<size_t> Sources(const Layout& layout) const {
    const std::vector<size_t> places = this->Places(layout);
    std::vector<size_t> sources(this->Vectors() * kWidth);
    for (size_t p = 0; p < places.size(); ++p) sources[places[p]] = p;
    return sources;
  }

  const LaneMover mover_;
  Buffer<float> spare_;  // For the last blocks, where whole vectors would overrun the output.
};

template <size_t kBits>
class PriorReader : public LlrShape<kBits> {
 public:
  HWY_NOINLINE PriorReader(const Layout& layout, const Observation& in)
      : LlrShape<kBits>(kBits), in_(in), mover_(this->Places(layout), this->Vectors()) {}

  HWY_INLINE void Read(size_t first, V* shares) const {
    constexpr size_t kRow = kUsers * kBits, kVectors = (kBlocks * kRow + kWidth - 1) / kWidth;
    const Rows& prior = in_.prior;
    V rows[kVectors];
    if (prior.stride == kRow && this->Fits(in_.blocks - first)) {
      prior.is_double ? Load(static_cast<const double*>(prior.data), first, rows)
                      : Load(static_cast<const float*>(prior.data), first, rows);
    } else {
      float staged[kVectors * kWidth];
      Stage(first, staged);
      Load(staged, 0, rows);
    }
    for (size_t i = 0; i < this->Shares(); ++i) shares[i] = mover_.Output(i, rows, kVectors);
  }

 private:
  template <class Source>
  HWY_INLINE void Load(const Source* data, size_t first, V* rows) const {
    for (size_t i = 0; i < this->Vectors(); ++i) {
      rows[i] = LoadAsFloats(Floats(), data + first * this->Row() + i * kWidth);
    }
  }

  // Spare lanes repeat the last block.
  HWY_NOINLINE void Stage(size_t first, float* staged) const {
    for (size_t i = 0; i < this->Vectors() * kWidth; ++i) {
      const size_t block = std::min(first + i / this->Row(), in_.blocks - 1);
      staged[i] = static_cast<float>(in_.prior.At(block, i % this->Row()));
    }
  }

  const Observation& in_;
  const LaneMover mover_;
};

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
