#pragma once

#include <optional>

#include "bindings.h"
#include "scma/detector.h"

namespace scma {

// Takes a contiguous 2-D array of float or double, with one row for each block or one for all.
inline Rows ToRows(const std::optional<py::array>& array, size_t blocks) {
  if (!array) return {};
  const bool is_double = py::isinstance<py::array_t<double>>(*array);
  Require(is_double || py::isinstance<py::array_t<float>>(*array), "rows must be real");
  Require(array->ndim() == 2 && (array->flags() & py::array::c_style), "rows must be contiguous");
  Require(Extent(*array, 0) == blocks || Extent(*array, 0) == 1, "wrong number of rows");
  const size_t width = Extent(*array, 1);
  return {array->data(), width, Extent(*array, 0) == 1 ? 0 : width, is_double};
}

// An Observation, and the arrays that it points into.
struct DetectorInputs {
  DetectorInputs(Channel channel, const py::array& y, const py::array& gain,
                 const std::optional<py::array>& gain_q, const py::array& n0,
                 const std::optional<py::array>& prior, bool extrinsic)
      : blocks(Extent(y, 0)),
        in{channel,
           blocks,
           ToRows(y, blocks),
           ToRows(gain, blocks),
           ToRows(gain_q, blocks),
           ToRows(n0, blocks),
           ToRows(prior, blocks),
           extrinsic},
        arrays(py::make_tuple(y, gain, gain_q, n0, prior)) {}

  // Where this graph's LLRs go.
  float* Target(const Graph& graph, Output<float>& llr) const {
    Require(static_cast<size_t>(llr.size()) == blocks * graph.users * graph.bits,
            "wrong number of LLRs");
    return llr.mutable_data();
  }

  size_t blocks;
  Observation in;
  py::tuple arrays;
};

}  // namespace scma
