// Some of an observation's blocks, copied together so that any pass can take them.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "scma/detector.h"

namespace scma {

class Subset {
 public:
  // `width` is that of a block's LLRs.
  Subset(const Observation& whole, size_t width) : whole_(whole), in_(whole), width_(width) {}

  // The result holds until the next call.
  const Observation& Take(const size_t* blocks, size_t count) {
    blocks_ = blocks;
    in_.blocks = count;
    std::vector<char>* copy = copies_;
    for (Rows Observation::*rows : kRows) Copy(whole_.*rows, in_.*rows, *copy++);
    llr_.resize(count * width_);
    return in_;
  }

  float* llr() { return llr_.data(); }

  // Puts llr() in its places among those of the whole.
  void Return(float* llr) const {
    for (size_t i = 0; i < in_.blocks; ++i) {
      CopyRow(&llr_[i * width_], width_ * sizeof(float), llr + blocks_[i] * width_);
    }
  }

 private:
  static constexpr Rows Observation::*kRows[] = {&Observation::y, &Observation::gain,
                                                 &Observation::gain_q, &Observation::n0,
                                                 &Observation::prior};

  // Rows are too short for a call of memcpy to pay.
  static void CopyRow(const void* from, size_t bytes, void* to) {
    constexpr size_t kPiece = 16;
    if (bytes < kPiece) return static_cast<void>(std::memcpy(to, from, bytes));
    for (size_t next = 0; next < bytes; next += kPiece) {
      const size_t at = std::min(next, bytes - kPiece);
      std::memcpy(static_cast<char*>(to) + at, static_cast<const char*>(from) + at, kPiece);
    }
  }

  void Copy(const Rows& from, Rows& to, std::vector<char>& copy) const {
    if (from.stride == 0) return;
    const size_t size = from.is_double ? sizeof(double) : sizeof(float), row = from.width * size;
    copy.resize(in_.blocks * row);
    char* target = copy.data();
    const char* source = static_cast<const char*>(from.data);
    for (size_t i = 0; i < in_.blocks; ++i) {
      CopyRow(source + blocks_[i] * from.stride * size, row, target + i * row);
    }
    to = {copy.data(), from.width, from.width, from.is_double};
  }

  const Observation& whole_;
  Observation in_;
  const size_t width_;
  const size_t* blocks_ = nullptr;
  std::vector<char> copies_[std::size(kRows)];
  std::vector<float> llr_;
};

}  // namespace scma
