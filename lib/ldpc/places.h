// Copies between a row and scattered places. These are compiled apart from the vector code, where
// they would become gathers and scatters that are slower than plain moves.
#pragma once

#include <cstddef>
#include <cstdint>

namespace scma {

void CopyFrom(const float* source, const int32_t* places, size_t count, float* row);
void CopyTo(const float* row, const int32_t* places, size_t count, float* target);

}  // namespace scma
