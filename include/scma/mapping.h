// Bits to codewords, LLRs to bits, and bits to error counts.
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

// Like Superimpose, but keeps the users apart: `out` is (blocks, K, J) and complex.
void LookUpCodewords(BlockShape shape, const uint8_t* bits, const float* codewords, size_t width,
                     float* out);

// One where the LLR is negative.
void Decide(size_t count, const float* llr, uint8_t* bits);

// Counts where `sent` and `decided` differ, for each block and (adding to it) for each user.
void CountErrors(BlockShape shape, const uint8_t* sent, const uint8_t* decided, uint32_t* by_block,
                 uint64_t* by_user);

// Sets the flag of each block of `size` bytes in which `a` and `b` differ.
void FlagDifferences(size_t blocks, size_t size, const uint8_t* a, const uint8_t* b,
                     uint8_t* flags);

// out[i] = row[places[i]].
void PermuteBytes(const uint8_t* row, const int32_t* places, size_t count, uint8_t* out);

// Copies `count` pieces of `size` bytes, which lie `from_step` apart, to places `to_step` apart.
void CopyPieces(size_t count, size_t size, const uint8_t* from, size_t from_step, uint8_t* to,
                size_t to_step);

}  // namespace scma
