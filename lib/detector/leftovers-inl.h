// The blocks that a pass leaves to the next.
#if defined(SCMA_DETECTOR_LEFTOVERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_LEFTOVERS_INL_H
#undef SCMA_DETECTOR_LEFTOVERS_INL_H
#else
#define SCMA_DETECTOR_LEFTOVERS_INL_H
#endif

#include <utility>

#include "detector/passes.h"
#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// A block has kSpan lanes.
template <class T, size_t kSpan>
class Leftovers {
 public:
  explicit Leftovers(size_t blocks) : blocks_(blocks) {}

  // Adds those of the vector's blocks that have an unsound lane. It does not branch on them, since
  // early stopping leaves too many to predict.
  HWY_INLINE void Add(size_t first, hn::Mask<hn::ScalableTag<T>> sound) {
    constexpr size_t kCount = kLanes<T> / kSpan;
    if (count_ + kCount > list_.size()) list_.resize(2 * count_ + kCount);
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(hn::ScalableTag<T>(), sound, bytes);
    const uint32_t unsound = ~(bytes[0] | bytes[1] << 8);
    size_t count = count_;
    for (size_t b = 0; b < kCount; ++b) {
      list_[count] = first + b;
      count += (unsound >> b * kSpan & ((1 << kSpan) - 1)) != 0;
    }
    count_ = count;
  }

  Blocks Take() {
    list_.resize(count_);
    while (!list_.empty() && list_.back() >= blocks_) list_.pop_back();  // Spare lanes.
    return std::move(list_);
  }

 private:
  const size_t blocks_;
  size_t count_ = 0;
  Blocks list_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
