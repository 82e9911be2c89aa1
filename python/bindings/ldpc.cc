#include "scma/ldpc.h"

#include "bindings.h"

namespace scma {
namespace {

Array<uint8_t> EncodeArray(const LdpcEncoder& encoder, const Array<uint8_t>& information) {
  Require(information.ndim() == 2 && Extent(information, 1) == encoder.k(), "wrong frame length");
  const size_t frames = Extent(information, 0);
  Array<uint8_t> codewords({frames, encoder.n()});
  uint8_t* out = codewords.mutable_data();
  {
    py::gil_scoped_release release;
    encoder.Encode(information.data(), frames, out);
  }
  return codewords;
}

py::tuple DecodeArray(const LdpcGraph& graph, const Array<float>& llr, int iterations, bool min_sum,
                      bool early_stop, bool soft) {
  Require(llr.ndim() == 2 && Extent(llr, 1) == graph.sent.size(), "wrong frame length");
  Require(iterations > 0, "iterations must be positive");
  const size_t frames = Extent(llr, 0);
  Array<uint8_t> bits({frames, graph.k});
  Array<bool> success(llr.shape(0));
  Array<int32_t> used(llr.shape(0));
  Array<float> extrinsic({frames, soft ? graph.sent.size() : 0});
  const LdpcJob job{llr.data(),
                    frames,
                    iterations,
                    min_sum,
                    early_stop,
                    bits.mutable_data(),
                    success.mutable_data(),
                    used.mutable_data(),
                    soft ? extrinsic.mutable_data() : nullptr};
  {
    py::gil_scoped_release release;
    DecodeLdpc(graph, job);
  }
  return py::make_tuple(bits, success, used, extrinsic);
}

}  // namespace

void BindLdpc(py::module_& module) {
  using Indices = const Array<uint32_t>&;
  using Terms = std::vector<std::pair<size_t, size_t>>;
  py::class_<LdpcEncoder::Step>(module, "LdpcStep").def(py::init<size_t, Terms>());
  py::class_<LdpcEncoder>(module, "LdpcEncoder")
      .def(py::init([](size_t k, size_t lifting, size_t blocks,
                       std::vector<LdpcEncoder::Step> steps, Indices sent) {
        return LdpcEncoder(k, lifting, blocks, std::move(steps), ToVector(sent));
      }))
      .def("encode", &EncodeArray);
  py::class_<LdpcGraph>(module, "LdpcGraph")
      .def(py::init([](size_t k, size_t variables, Indices degrees, Indices edges, Indices sent) {
        return LdpcGraph(k, variables, ToVector(degrees), ToVector(edges), ToVector(sent));
      }))
      .def("decode", &DecodeArray);
}

}  // namespace scma
