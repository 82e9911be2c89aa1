#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "scma/ldpc.h"

namespace scma {
namespace {

constexpr size_t kWord = 48;  // Bits are bytes here, and this many are added at once.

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
  std::vector<uint8_t> storage(blocks_ * stride_);
  uint8_t* const frame = storage.data();
  const size_t lifting = lifting_, stride = stride_;
  for (; frames > 0; --frames, information += k_) {
    for (size_t start = 0; start < k_; start += lifting) {
      uint8_t* block = frame + start / lifting * stride;
      std::copy_n(information + start, std::min(lifting, k_ - start), block);
      std::copy_n(information + start, std::min(lifting, k_ - start), block + lifting);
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
    for (const Run& run : sent_) codewords = std::copy_n(frame + run.start, run.length, codewords);
  }
}

}  // namespace scma
