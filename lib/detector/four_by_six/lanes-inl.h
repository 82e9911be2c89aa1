// Vectors that give each block four lanes.
#if defined(SCMA_DETECTOR_FOUR_BY_SIX_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_FOUR_BY_SIX_LANES_INL_H
#undef SCMA_DETECTOR_FOUR_BY_SIX_LANES_INL_H
#else
#define SCMA_DETECTOR_FOUR_BY_SIX_LANES_INL_H
#endif

#include <functional>

#include "detector/cube_table-inl.h"
#include "detector/four_by_six/layout.h"

#if SCMA_HAS_VECTORS
HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE::quad {

using namespace four_by_six;
using V = Vector<float>;
using Floats = hn::ScalableTag<float>;
using Mask = hn::Mask<Floats>;

constexpr size_t kWidth = kLanes<float>, kBlocks = kWidth / kResources;

// Each lane gets the value of the resource that shares its user on this axis.
template <size_t kAxis>
HWY_INLINE V FromPartner(V value) {
  if constexpr (kAxis == 0) return hn::Shuffle2301(value);
  if constexpr (kAxis == 1) return hn::Shuffle1032(value);
  if constexpr (kAxis == 2) return hn::Shuffle0123(value);
}

// Each lane gets the sum over its block.
HWY_INLINE V SumOfResources(V value) {
  value = value + FromPartner<0>(value);
  return value + FromPartner<1>(value);
}

// Each lane gets value(its resource).
inline HWY_NOINLINE V ByResource(const std::function<double(size_t)>& value) {
  HWY_ALIGN float lanes[kWidth];
  for (size_t lane = 0; lane < kWidth; ++lane) {
    lanes[lane] = lane < kResources ? static_cast<float>(value(lane)) : lanes[lane - kResources];
  }
  return hn::Load(Floats(), lanes);
}

}  // namespace scma::HWY_NAMESPACE::quad
HWY_AFTER_NAMESPACE();
#endif

#endif
