// Some of an observation's blocks, copied together so that any pass can take them.
#pragma once

#include <cstring>
#include <utility>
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
    const size_t row = width_ * sizeof(float);
    const char* source = reinterpret_cast<const char*>(llr_.data());
    char* target = reinterpret_cast<char*>(llr);
    CopyRows(row, [=](size_t i, size_t block) {
      return std::pair(source + i * row, target + block * row);
    });
  }

 private:
  static constexpr Rows Observation::*kRows[] = {&Observation::y, &Observation::gain,
                                                 &Observation::gain_q, &Observation::n0,
                                                 &Observation::prior};

  // `ends` gives the source and the target of each block's row.
  template <size_t kBytes, class Ends>
  void CopyEach(size_t bytes, Ends ends) const {
    const size_t *blocks = blocks_, count = in_.blocks;
    for (size_t i = 0; i < count; ++i) {
      const auto [source, target] = ends(i, blocks[i]);
      std::memcpy(target, source, kBytes ? kBytes : bytes);
    }
  }

  // Rows are too short for a call of memcpy to pay, so the 4x6 system's sizes are compiled in.
  template <class Ends>
  void CopyRows(size_t bytes, Ends ends) const {
    if (bytes == 16) return CopyEach<16>(bytes, ends);
    if (bytes == 32) return CopyEach<32>(bytes, ends);
    if (bytes == 48) return CopyEach<48>(bytes, ends);
    if (bytes == 72) return CopyEach<72>(bytes, ends);
    CopyEach<0>(bytes, ends);
  }

  void Copy(const Rows& from, Rows& to, std::vector<char>& copy) const {
    if (from.stride == 0) return;
    const size_t size = from.is_double ? sizeof(double) : sizeof(float), row = from.width * size;
    copy.resize(in_.blocks * row);
    char* target = copy.data();
    const char* source = static_cast<const char*>(from.data);
    const size_t stride = from.stride * size;
    CopyRows(row, [=](size_t i, size_t block) {
      return std::pair(source + block * stride, target + i * row);
    });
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
