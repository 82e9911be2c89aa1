// Fading and its inverse, on `count` complex values.
#pragma once

#include <cstddef>

namespace scma {

// y += gain_i Re(x) + j gain_q Im(x).
void AddFadedParts(size_t count, const float* x, const float* gain_i, const float* gain_q,
                   float* y);

// y += the sum of h x over `links` successive values.
void AddFaded(size_t count, size_t links, const float* x, const float* h, float* y);

// y turned back by the phase of h, and |h|. Where h is zero, y stays.
void EqualizePhase(size_t count, const float* y, const float* h, float* turned, float* gain);

// out = Re(in_phase) + j Im(quadrature).
void JoinParts(size_t count, const float* in_phase, const float* quadrature, float* out);

}  // namespace scma
