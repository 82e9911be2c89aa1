// An allocator for NumPy's arrays that keeps a thread's large freed buffers for its next arrays.
// NumPy uses it only in the context that asks for it, so the rest of a process is left alone.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#include "bindings.h"

namespace scma {
namespace {

constexpr size_t kSmallestKept = 64 << 10;  // malloc itself reuses smaller buffers.
constexpr size_t kMostKeptBytes = 48 << 20, kMostKeptBuffers = 64;

// Precedes each buffer.
struct alignas(std::max_align_t) Header {
  size_t capacity;
};

class Shelf {
 public:
  ~Shelf() { std::for_each(kept_, kept_ + count_, std::free); }

  // The smallest buffer that holds `size` bytes without wasting as many, or null.
  Header* Take(size_t size) {
    size_t best = count_;
    for (size_t i = 0; i < count_; ++i) {
      const size_t capacity = kept_[i]->capacity;
      if (capacity >= size && capacity / 2 < size &&
          (best == count_ || capacity <= kept_[best]->capacity)) {
        best = i;
      }
    }
    return best == count_ ? nullptr : Remove(best);
  }

  // The oldest buffers make room.
  void Put(Header* buffer) {
    if (buffer->capacity > kMostKeptBytes) return std::free(buffer);
    while (count_ == kMostKeptBuffers || bytes_ + buffer->capacity > kMostKeptBytes) {
      std::free(Remove(0));
    }
    bytes_ += buffer->capacity;
    kept_[count_++] = buffer;
  }

 private:
  Header* Remove(size_t index) {
    Header* buffer = kept_[index];
    std::copy(kept_ + index + 1, kept_ + count_--, kept_ + index);
    bytes_ -= buffer->capacity;
    return buffer;
  }

  Header* kept_[kMostKeptBuffers];
  size_t count_ = 0, bytes_ = 0;
};

thread_local Shelf shelf;

void* Allocate(void*, size_t size) {
  if (size > SIZE_MAX - sizeof(Header)) return nullptr;
  Header* buffer = size < kSmallestKept ? nullptr : shelf.Take(size);
  if (!buffer) {
    buffer = static_cast<Header*>(std::malloc(sizeof(Header) + size));
    if (!buffer) return nullptr;
    buffer->capacity = size;
  }
  return buffer + 1;
}

void* AllocateZeros(void*, size_t count, size_t size) {
  void* data = size && count > SIZE_MAX / size ? nullptr : Allocate(nullptr, count * size);
  return data ? std::memset(data, 0, count * size) : nullptr;
}

void Free(void*, void* data, size_t) {
  if (!data) return;
  Header* buffer = static_cast<Header*>(data) - 1;
  buffer->capacity < kSmallestKept ? std::free(buffer) : shelf.Put(buffer);
}

void* Reallocate(void*, void* data, size_t size) {
  void* moved = Allocate(nullptr, size);
  if (moved && data) {
    std::memcpy(moved, data, std::min(size, (static_cast<Header*>(data) - 1)->capacity));
    Free(nullptr, data, 0);
  }
  return moved;
}

// NumPy's PyDataMem_Handler, version 1, and the place of PyDataMem_SetHandler in its C API. Both
// are part of its ABI since 1.22, so the build needs no NumPy.
constexpr size_t kSetHandler = 304;
struct {
  char name[127] = "scma_reused_buffers";
  uint8_t version = 1;
  void* context = nullptr;
  decltype(&Allocate) allocate = Allocate;
  decltype(&AllocateZeros) allocate_zeros = AllocateZeros;
  decltype(&Reallocate) reallocate = Reallocate;
  decltype(&Free) free = Free;
} handler;

// Returns the allocator that was in use.
py::object SetAllocator(const py::capsule& numpy_api, const py::capsule& allocator) {
  const auto set = reinterpret_cast<PyObject* (*)(PyObject*)>(
      static_cast<void**>(numpy_api.get_pointer())[kSetHandler]);
  PyObject* previous = set(allocator.ptr());
  if (!previous) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(previous);
}

}  // namespace

void BindMemory(py::module_& module) {
  module.attr("REUSING_ALLOCATOR") = py::capsule(&handler, "mem_handler");
  module.def("set_allocator", &SetAllocator);
}

}  // namespace scma
