#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detector/double_pass.cc"
#include <hwy/foreach_target.h>

#include "detector/pass-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class R>
Blocks SumExactly(const Job& job, const Blocks& blocks) {
  return job.settings.algorithm == Algorithm::kMap
             ? ContractGraph<R>(job, blocks.data(), blocks.size())
             : PassMessages<R>(job, blocks.data(), blocks.size());
}

Blocks RunDoublePass(const Job& job, const Blocks& blocks, bool logarithmic) {
  if (job.settings.algorithm == Algorithm::kMaxLog) {
    return PassMessages<Logarithmic<double, false>>(job, blocks.data(), blocks.size());
  }
  return logarithmic ? SumExactly<Logarithmic<double, true>>(job, blocks)
                     : SumExactly<Linear<double>>(job, blocks);
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(RunDoublePass);
Blocks DoublePass(const Job& job, const Blocks& blocks, bool logarithmic) {
  return HWY_DYNAMIC_DISPATCH(RunDoublePass)(job, blocks, logarithmic);
}
}  // namespace scma
#endif
