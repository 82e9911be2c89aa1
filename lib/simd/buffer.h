// Uninitialised, aligned storage for SIMD vectors. std::vector cannot hold them safely, because
// its members are compiled without the instruction set's attributes.
#pragma once

#include <cstddef>
#include <new>

namespace scma {

template <class T>
class Buffer {
 public:
  explicit Buffer(size_t count)
      : data_(static_cast<T*>(::operator new(count * sizeof(T), kAlignment))) {}
  ~Buffer() { ::operator delete(data_, kAlignment); }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;

  T* get() const { return data_; }
  T& operator[](size_t index) const { return data_[index]; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  T* data_;
};

}  // namespace scma
