#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "scma/ldpc.h"

namespace scma {
namespace {

constexpr size_t kWord = 16;  // Bits are bytes here, and this many are added at once.

}  // namespace

// Each block is kept twice in a row, which makes every rotation a contiguous run.
LdpcEncoder::LdpcEncoder(size_t k, size_t lifting, size_t blocks, std::vector<Step> steps,
                         const std::vector<uint32_t>& sent)
    : k_(k),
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
    sent_.push_back(static_cast<uint32_t>(position / lifting * stride_ + position % lifting));
  }
}

void LdpcEncoder::Encode(const uint8_t* information, size_t frames, uint8_t* codewords) const {
  std::vector<uint8_t> storage(blocks_ * stride_);
  uint8_t* const frame = storage.data();
  const size_t lifting = lifting_, stride = stride_, length = sent_.size();
  const uint32_t* const sent = sent_.data();
  for (; frames > 0; --frames, information += k_, codewords += length) {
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
    for (size_t i = 0; i < length; ++i) codewords[i] = frame[sent[i]];
  }
}

}  // namespace scma
