#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detector/double_pass.cc"
#include <hwy/foreach_target.h>

#include "detector/pass-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class R>
Blocks SumExactly(const Job& job) {
  return job.settings.algorithm == Algorithm::kMap ? ContractGraph<R>(job) : PassMessages<R>(job);
}

Blocks RunDoublePass(const Job& job, bool logarithmic) {
  if (job.settings.algorithm == Algorithm::kMaxLog) {
    return PassMessages<Logarithmic<double, false>>(job);
  }
  return logarithmic ? SumExactly<Logarithmic<double, true>>(job) : SumExactly<Linear<double>>(job);
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(RunDoublePass);
Blocks DoublePass(const Job& job, bool logarithmic) {
  return HWY_DYNAMIC_DISPATCH(RunDoublePass)(job, logarithmic);
}
}  // namespace scma
#endif
