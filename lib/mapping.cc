#include "scma/mapping.h"

#include <algorithm>
#include <cstring>

namespace scma {
namespace {

// Template arguments of zero stand for the run-time values.
template <size_t Bits, size_t Width>
void AddCodewords(BlockShape shape, const uint8_t* bits, const float* __restrict codewords,
                  size_t any_width, float* __restrict out) {
  const size_t bit_count = Bits ? Bits : shape.bits, width = Width ? Width : any_width;
  for (size_t block = 0; block < shape.blocks; ++block, out += width) {
    float fixed[Width ? Width : 1];
    float* sum = Width ? fixed : out;
    std::fill_n(sum, width, 0.0f);
    for (size_t user = 0; user < shape.users; ++user) {
      size_t index = user;
      for (size_t b = 0; b < bit_count; ++b) index = 2 * index + (*bits++ & 1);
      for (size_t i = 0; i < width; ++i) sum[i] += codewords[index * width + i];
    }
    if (Width) std::copy_n(fixed, Width, out);
  }
}

template <size_t Size>
void CopyEach(size_t count, size_t size, const uint8_t* from, size_t from_step, uint8_t* to,
              size_t to_step) {
#pragma GCC unroll 8
  for (size_t i = 0; i < count; ++i) {
    std::memcpy(to + i * to_step, from + i * from_step, Size ? Size : size);
  }
}

// Calls `found` with the place of each byte whose lowest bits differ.
template <class Found>
void ForEachDifference(size_t count, const uint8_t* a, const uint8_t* b, Found found) {
  constexpr size_t kRun = 16;  // Errors are rare, so runs without any are skipped whole.
  for (size_t start = 0; start < count; start += kRun) {
    if (start + kRun <= count && std::memcmp(a + start, b + start, kRun) == 0) continue;
    for (size_t i = start; i < std::min(start + kRun, count); ++i) {
      if ((a[i] ^ b[i]) & 1) found(i);
    }
  }
}

}  // namespace

void Superimpose(BlockShape shape, const uint8_t* bits, const float* codewords, size_t width,
                 float* out) {
  if (width == 8 && shape.bits == 2) return AddCodewords<2, 8>(shape, bits, codewords, width, out);
  if (width == 8 && shape.bits == 3) return AddCodewords<3, 8>(shape, bits, codewords, width, out);
  AddCodewords<0, 0>(shape, bits, codewords, width, out);
}

void LookUpCodewords(BlockShape shape, const uint8_t* bits, const float* codewords, size_t width,
                     float* out) {
  for (size_t block = 0; block < shape.blocks; ++block, out += width * shape.users) {
    for (size_t user = 0; user < shape.users; ++user) {
      size_t index = user;
      for (size_t b = 0; b < shape.bits; ++b) index = 2 * index + (*bits++ & 1);
      for (size_t i = 0; i < width; i += 2) {
        std::memcpy(out + i * shape.users + 2 * user, codewords + index * width + i,
                    2 * sizeof(float));
      }
    }
  }
}

void Decide(size_t count, const float* __restrict llr, uint8_t* __restrict bits) {
  for (size_t i = 0; i < count; ++i) bits[i] = llr[i] < 0;
}

void CountErrors(BlockShape shape, const uint8_t* sent, const uint8_t* decided, uint32_t* by_block,
                 uint64_t* by_user) {
  const size_t width = shape.users * shape.bits;
  std::fill_n(by_block, shape.blocks, 0);
  ForEachDifference(shape.blocks * width, sent, decided, [&](size_t i) {
    ++by_block[i / width];
    ++by_user[i % width / shape.bits];
  });
}

void FlagDifferences(size_t blocks, size_t size, const uint8_t* a, const uint8_t* b,
                     uint8_t* flags) {
  ForEachDifference(blocks * size, a, b, [&](size_t i) { flags[i / size] = 1; });
}

void PermuteBytes(const uint8_t* row, const int32_t* places, size_t count, uint8_t* out) {
#pragma GCC unroll 8
  for (size_t i = 0; i < count; ++i) out[i] = row[places[i]];
}

void CopyPieces(size_t count, size_t size, const uint8_t* from, size_t from_step, uint8_t* to,
                size_t to_step) {
  const auto copy = size == 2   ? CopyEach<2>
                    : size == 3 ? CopyEach<3>
                    : size == 8 ? CopyEach<8>
                                : CopyEach<0>;
  copy(count, size, from, from_step, to, to_step);
}

}  // namespace scma
