#include "scma/instruction_sets.h"

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "instruction_sets.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

int64_t Target() { return HWY_TARGET; }

size_t MultiplyAdds(size_t count) {
  constexpr size_t kChains = 12;  // Enough to cover the latency of two or three FMA units.
  const hn::ScalableTag<float> d;
  volatile float opaque = 0.5f;
  const auto half = hn::Set(d, opaque);
  hn::Vec<decltype(d)> chain[kChains];
  for (auto& value : chain) value = hn::Set(d, opaque);
  for (size_t i = 0; i < count / kChains; ++i) {
    for (auto& value : chain) value = hn::MulAdd(value, half, half);
  }
  for (auto& value : chain) opaque = hn::GetLane(value);
  return hn::Lanes(d);
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(Target);
HWY_EXPORT(MultiplyAdds);

namespace {

std::string Name(int64_t target) {
  if (target == HWY_AVX3) return "avx512";
  if (target == HWY_AVX2) return "avx2";
  if (target == HWY_SCALAR || target == HWY_EMU128) return "portable";
  return "neon";
}

// Read once: after UseInstructionSet, Highway reports only the chosen target.
const std::vector<int64_t>& Targets() {
  static const std::vector<int64_t> targets = [] {
    std::vector<int64_t> found;
    for (int64_t target : hwy::SupportedAndGeneratedTargets()) {
      if (found.empty() || Name(found.back()) != Name(target)) found.push_back(target);
    }
    return found;
  }();
  return targets;
}

}  // namespace

std::vector<std::string> InstructionSets() {
  std::vector<std::string> names;
  for (int64_t target : Targets()) names.push_back(Name(target));
  return names;
}

std::string ActiveInstructionSet() { return Name(HWY_DYNAMIC_DISPATCH(Target)()); }

void UseInstructionSet(const std::string& name) {
  std::string known;
  for (int64_t target : Targets()) {
    if (Name(target) == name) return hwy::GetChosenTarget().Update(target);
    known += (known.empty() ? "" : ", ") + Name(target);
  }
  throw std::invalid_argument("instruction set '" + name + "' is not available; use " + known);
}

size_t RunMultiplyAdds(size_t count) { return HWY_DYNAMIC_DISPATCH(MultiplyAdds)(count); }

}  // namespace scma
#endif
