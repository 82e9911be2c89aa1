// Included ahead of every kernel. Names that a version of Highway lacks count as zero in #if, but
// not in C++ expressions, so the unwanted targets are given as the complement of the wanted ones.
#pragma once

#define HWY_COMPILE_ALL_ATTAINABLE
#if defined(__aarch64__)
// The bit above HWY_NEON is, in newer versions, the baseline NEON without AES.
#define HWY_DISABLED_TARGETS (~(HWY_NEON | (HWY_NEON << 1) | HWY_EMU128 | HWY_SCALAR))
#else
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_EMU128 | HWY_SCALAR))
#endif

// Forced inlining and unrolling multiply the sanitizers' checks, and make the build take minutes.
#if defined(__SANITIZE_ADDRESS__)
#include <hwy/base.h>
#undef HWY_INLINE
#define HWY_INLINE inline
#undef HWY_FLATTEN
#define HWY_FLATTEN
#undef HWY_UNROLL
#define HWY_UNROLL(factor)
#endif
