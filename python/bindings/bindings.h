// The extension scma._kernels. It is private: scma.link checks users' input before it gets here.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>

namespace scma {
namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// An array to write into. Bind it with noconvert(), or a copy may be written instead.
template <class T>
using Output = py::array_t<T, py::array::c_style>;

inline void Require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

inline void RequirePosition(uint64_t first) {
  Require(first < 3 * (1ull << 62), "the position is past the end of the random stream");
}

inline size_t Extent(const py::array& array, int axis) {
  return static_cast<size_t>(array.shape(axis));
}

template <class T>
std::vector<T> ToVector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

void BindAnalysis(py::module_& module);
void BindBicm(py::module_& module);
void BindChannel(py::module_& module);
void BindDetector(py::module_& module);
void BindLdpc(py::module_& module);
void BindMapping(py::module_& module);
void BindMemory(py::module_& module);
void BindRadio(py::module_& module);
void BindSimulation(py::module_& module);

}  // namespace scma
