// The small loops around the channel, which NumPy would take several passes for.
#pragma once

#include <cstddef>
#include <cstdint>

namespace scma {

struct BlockShape {
  size_t blocks, users, bits;
};

// Adds the users' codewords. `codewords` is (J, M, width) and `out` is (blocks, width), where
// width counts reals. Only the lowest bit of each byte of `bits` is read.
void Superimpose(BlockShape shape, const uint8_t* bits, const float* codewords, size_t width,
                 float* out);

// Counts where `sent` and `decided` differ, for each block and (adding to it) for each user.
void CountErrors(BlockShape shape, const uint8_t* sent, const uint8_t* decided, uint32_t* by_block,
                 uint64_t* by_user);

// For `count` complex values: y turned back by the phase of h, and |h|. Where h is zero, y stays.
void EqualizePhase(size_t count, const float* y, const float* h, float* turned, float* gain);

// Copies `count` pieces of `size` bytes, which lie `from_step` apart, to places `to_step` apart.
void CopyPieces(size_t count, size_t size, const uint8_t* from, size_t from_step, uint8_t* to,
                size_t to_step);

}  // namespace scma
