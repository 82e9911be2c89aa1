#include "scma/detector.h"

#include <optional>

#include "bindings.h"
#include "scma/cancellation.h"

namespace scma {
namespace {

using Offsets = std::vector<int32_t>;

// Takes a contiguous 2-D array of float or double, with one row for each block or one for all.
Rows ToRows(const std::optional<py::array>& array, size_t blocks) {
  if (!array) return {};
  const bool is_double = py::isinstance<py::array_t<double>>(*array);
  Require(is_double || py::isinstance<py::array_t<float>>(*array), "rows must be real");
  Require(array->ndim() == 2 && (array->flags() & py::array::c_style), "rows must be contiguous");
  Require(Extent(*array, 0) == blocks || Extent(*array, 0) == 1, "wrong number of rows");
  const size_t width = Extent(*array, 1);
  return {array->data(), width, Extent(*array, 0) == 1 ? 0 : width, is_double};
}

py::tuple DetectArrays(const Graph& merged, const Graph& exact, const DetectorSettings& settings,
                       Channel channel, const py::array& y, const py::array& gain,
                       const std::optional<py::array>& gain_q, const py::array& n0,
                       const std::optional<py::array>& prior, bool extrinsic,
                       const std::optional<Array<bool>>& known) {
  Require(!known || (known->ndim() == 2 && known->shape(1) == exact.users), "wrong known users");
  const size_t blocks = Extent(y, 0);
  const Observation in{channel,
                       blocks,
                       ToRows(y, blocks),
                       ToRows(gain, blocks),
                       ToRows(gain_q, blocks),
                       ToRows(n0, blocks),
                       ToRows(prior, blocks),
                       extrinsic};
  Array<float> llr({blocks, static_cast<size_t>(exact.users), static_cast<size_t>(exact.bits)});
  float* out = llr.mutable_data();
  DetectionCounts counts;
  {
    py::gil_scoped_release release;
    counts =
        known ? DetectAmidKnown(merged, exact, settings, in, known->data(), Extent(*known, 0), out)
              : Detect(merged, exact, settings, in, out);
  }
  return py::make_tuple(llr, counts.invalid, counts.repeated);
}

}  // namespace

void BindDetector(py::module_& module) {
  module.attr("LLR_LIMIT") = kLlrLimit;
  module.attr("MOST_ANTENNAS") = kMostAntennas;
  py::enum_<Algorithm>(module, "Algorithm")
      .value("SUM_PRODUCT", Algorithm::kSumProduct)
      .value("MAX_LOG", Algorithm::kMaxLog)
      .value("MAP", Algorithm::kMap)
      .value("FLIPS", Algorithm::kFlips);
  py::enum_<Channel>(module, "Channel")
      .value("SSD", Channel::kSsd)
      .value("DOWNLINK", Channel::kDownlink)
      .value("UPLINK", Channel::kUplink);
  py::class_<Edge>(module, "Edge")
      .def(py::init<int, int, std::vector<std::complex<double>>, std::vector<int>>());
  py::class_<Contraction>(module, "Contraction")
      .def(py::init<Offsets, Offsets, Offsets, Offsets, Offsets, Offsets, Offsets, Offsets,
                    Offsets>());
  py::class_<Plan>(module, "Plan").def(py::init<std::vector<Contraction>, size_t>());
  py::class_<Graph>(module, "Graph").def(py::init<int, int, int, std::vector<Edge>, Plan, Plan>());
  py::class_<DetectorSettings>(module, "DetectorSettings")
      .def(py::init<Algorithm, int, bool, bool>());
  module.def("detect", &DetectArrays);
}

}  // namespace scma
