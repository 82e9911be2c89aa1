#include "scma/detector.h"

#include "detector_inputs.h"
#include "scma/feedback.h"

namespace scma {
namespace {

using Offsets = std::vector<int32_t>;

DetectionCounts DetectArrays(const Graph& merged, const Graph& exact,
                             const DetectorSettings& settings, const DetectorInputs& inputs,
                             Output<float> llr) {
  float* out = inputs.Target(exact, llr);
  py::gil_scoped_release release;
  return Detect(merged, exact, settings, inputs.in, out);
}

DetectionCounts DetectArraysAgain(const Graph& merged, const Graph& exact,
                                  const DetectorSettings& settings, const DetectorInputs& inputs,
                                  Output<float> llr, const Array<bool>& known, float sure) {
  Require(known.ndim() == 2 && known.shape(1) == exact.users, "wrong known users");
  float* out = inputs.Target(exact, llr);
  py::gil_scoped_release release;
  return DetectAgain(merged, exact, settings, inputs.in, known.data(), Extent(known, 0), sure, out);
}

void DetectArrayFlips(const Graph& graph, const DetectorInputs& inputs, Output<float> llr) {
  float* out = inputs.Target(graph, llr);
  py::gil_scoped_release release;
  DetectFlips(graph, inputs.in, out);
}

}  // namespace

void BindDetector(py::module_& module) {
  module.attr("LLR_LIMIT") = kLlrLimit;
  module.attr("MOST_ANTENNAS") = kMostAntennas;
  py::enum_<Algorithm>(module, "Algorithm")
      .value("SUM_PRODUCT", Algorithm::kSumProduct)
      .value("MAX_LOG", Algorithm::kMaxLog)
      .value("MAP", Algorithm::kMap);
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
      .def(py::init<Algorithm, int, bool, bool, bool>());
  using Optional = const std::optional<py::array>&;
  py::class_<DetectorInputs>(module, "DetectorInputs")
      .def(py::init<Channel, py::array, py::array, Optional, py::array, Optional, bool>());
  py::class_<DetectionCounts>(module, "DetectionCounts")
      .def_readonly("invalid", &DetectionCounts::invalid)
      .def_readonly("repeated", &DetectionCounts::repeated);
  const py::arg in, out = py::arg().noconvert();
  module.def("detect", &DetectArrays, in, in, in, in, out);
  module.def("detect_again", &DetectArraysAgain, in, in, in, in, out, in, in);
  module.def("detect_flips", &DetectArrayFlips, in, in, out);
}

}  // namespace scma
