#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "scma/ldpc.h"

namespace scma {
namespace {

// A byte holds the same bit of eight frames, and this many bytes are added at once.
constexpr size_t kFramesAtOnce = 8, kWord = 48;

}  // namespace

// Each block is kept twice in a row, which makes every rotation a contiguous run.
LdpcEncoder::LdpcEncoder(size_t k, size_t lifting, size_t blocks, std::vector<Step> steps,
                         const std::vector<uint32_t>& sent)
    : k_(k),
      n_(sent.size()),
      lifting_(lifting),
      blocks_(blocks),
      stride_(2 * lifting + kWord),
      steps_(std::move(steps)) {
  bool valid = lifting > 0 && k <= lifting * blocks;
  for (const Step& step : steps_) {
    valid &= step.target < blocks;
    for (const auto& [block, shift] : step.blocks_and_shifts) {
      valid &= block < blocks && block != step.target && shift < lifting;
    }
  }
  for (uint32_t position : sent) valid &= position < lifting * blocks;
  if (!valid) throw std::invalid_argument("the encoder's steps do not fit its blocks");
  for (uint32_t position : sent) {
    const size_t offset = position / lifting * stride_ + position % lifting;
    if (sent_.empty() || sent_.back().start + sent_.back().length != offset)
      sent_.push_back({offset, 0});
    ++sent_.back().length;
  }
}

void LdpcEncoder::Encode(const uint8_t* information, size_t frames, uint8_t* codewords) const {
  const size_t k = k_, n = n_;
  std::vector<uint8_t> frame(blocks_ * stride_), row(std::max(k, n));
  uint8_t* __restrict packed = row.data();
  for (size_t first = 0; first < frames; first += kFramesAtOnce) {
    const size_t count = std::min(frames - first, kFramesAtOnce);
    std::fill_n(packed, k, 0);
    for (size_t f = count; f-- > 0;) {
      const uint8_t* bits = information + (first + f) * k;
      for (size_t i = 0; i < k; ++i) packed[i] = 2 * packed[i] + bits[i];
    }
    EncodePacked(packed, frame.data());
    for (size_t f = 0; f < count; ++f) {
      uint8_t* bits = codewords + (first + f) * n;
      const uint8_t own = 1 << f;
      for (size_t i = 0; i < n; ++i) bits[i] = (packed[i] & own) != 0;
    }
  }
}

void LdpcEncoder::EncodePacked(uint8_t* row, uint8_t* frame) const {
  const size_t lifting = lifting_, stride = stride_;
  for (size_t start = 0; start < k_; start += lifting) {
    uint8_t* block = frame + start / lifting * stride;
    std::copy_n(row + start, std::min(lifting, k_ - start), block);
    std::copy_n(row + start, std::min(lifting, k_ - start), block + lifting);
  }
  for (const Step& step : steps_) {
    uint8_t* target = frame + step.target * stride;
    for (size_t start = 0; start < lifting; start += kWord) {
      uint8_t sum[kWord] = {};
      for (const auto& [block, shift] : step.blocks_and_shifts) {
        const uint8_t* term = frame + block * stride + shift + start;
        for (size_t i = 0; i < kWord; ++i) sum[i] ^= term[i];
      }
      std::memcpy(target + start, sum, kWord);
    }
    std::copy_n(target, lifting, target + lifting);
  }
  for (const Run& run : sent_) row = std::copy_n(frame + run.start, run.length, row);
}

}  // namespace scma
