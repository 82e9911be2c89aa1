#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detector/float_pass.cc"
#include <hwy/foreach_target.h>

#include "detector/pass-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class R>
Blocks PassMessagesOfAnySize(const Job& job) {
  if constexpr (kUnrollsCubes) {
    if (job.graph.size == 4) return PassMessages<R, 4>(job);
  }
  if constexpr (kTunedCubes<R>) {
    if (job.graph.size == 8) return PassMessages<R, 8>(job);
  }
  return PassMessages<R>(job);
}

Blocks RunFloatPass(const Job& job) {
  switch (job.settings.algorithm) {
    case Algorithm::kSumProduct:
      return PassMessagesOfAnySize<Linear<float>>(job);
    case Algorithm::kMaxLog:
      return PassMessagesOfAnySize<MaxLog>(job);
    default:
      if (job.graph.size == 4) return ContractGraph<Linear<float>, 4 * kUnrollsCubes>(job);
      return ContractGraph<Linear<float>>(job);
  }
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(RunFloatPass);
Blocks FloatPass(const Job& job) { return HWY_DYNAMIC_DISPATCH(RunFloatPass)(job); }
}  // namespace scma
#endif
