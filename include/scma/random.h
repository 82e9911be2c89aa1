// Counter-based random numbers (Threefry-2x32, 20 rounds). A value depends only on the key and its
// position, so a stream is the same however it is cut into calls or shared among workers.
#pragma once

#include <cstddef>
#include <cstdint>

namespace scma {

enum class Distribution {
  kWords,     // Uniform 32-bit words, as they leave the generator.
  kGaussian,  // Real and imaginary part of a circular Gaussian with E|z|^2 = scale^2.
  kRayleigh,  // Two independent magnitudes with E g^2 = scale^2.
};

// Writes the two 32-bit values of each position in [first, first + count).
void DrawPairs(Distribution distribution, uint64_t key, uint64_t first, size_t count, float scale,
               void* out);

// Values of the kRayleigh stream, from number `skipped` of the two at position `first`.
void DrawMagnitudes(uint64_t key, uint64_t first, size_t skipped, size_t count, float* out);

// Bits of the kWords stream, one to a byte, from number `skipped` of the 64 at position `first`.
// Those are the words' bytes from the lowest up, and each byte's bits from the highest down.
void DrawBits(uint64_t key, uint64_t first, size_t skipped, size_t count, uint8_t* out);

}  // namespace scma
