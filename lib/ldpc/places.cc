#include "ldpc/places.h"

namespace scma {

void CopyFrom(const float* source, const int32_t* places, size_t count, float* row) {
#pragma GCC unroll 8
  for (size_t i = 0; i < count; ++i) row[i] = source[places[i]];
}

void CopyTo(const float* row, const int32_t* places, size_t count, float* target) {
#pragma GCC unroll 8
  for (size_t i = 0; i < count; ++i) target[places[i]] = row[i];
}

}  // namespace scma
