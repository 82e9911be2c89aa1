// The loops on either side of the channel: bits to codewords, and decisions to error counts.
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

}  // namespace scma
