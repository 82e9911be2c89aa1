#include "scma/ldpc.h"

#include <algorithm>
#include <optional>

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

// Runs a job whose inputs and extrinsic output are set. Returns the bits, success and iterations.
py::tuple Run(const LdpcGraph& graph, LdpcJob job) {
  Require(job.iterations > 0, "iterations must be positive");
  Array<uint8_t> bits({job.frames, graph.k});
  Array<bool> success(static_cast<py::ssize_t>(job.frames));
  Array<int32_t> used(static_cast<py::ssize_t>(job.frames));
  job.bits = bits.mutable_data();
  job.success = success.mutable_data();
  job.iterations_used = used.mutable_data();
  {
    py::gil_scoped_release release;
    DecodeLdpc(graph, job);
  }
  return py::make_tuple(bits, success, used);
}

py::tuple DecodeArray(const LdpcGraph& graph, const Array<float>& llr, int iterations,
                      CheckRule rule, bool early_stop, bool soft) {
  Require(llr.ndim() == 2 && Extent(llr, 1) == graph.sent.size(), "wrong frame length");
  const size_t frames = Extent(llr, 0);
  Array<float> extrinsic({frames, soft ? graph.sent.size() : 0});
  const py::tuple result =
      Run(graph, {llr.data(), frames, iterations, rule, early_stop, nullptr, nullptr, nullptr,
                  soft ? extrinsic.mutable_data() : nullptr});
  return py::make_tuple(result[0], result[1], result[2], extrinsic);
}

// `frames` has a row for each Interleaving::Frame.
py::tuple DecodeInterleaved(const LdpcGraph& graph, const Array<float>& llr,
                            std::optional<Output<float>> feedback, const Array<int32_t>& places,
                            const Array<int64_t>& frames, int iterations, CheckRule rule,
                            bool gives_up, float certain, float damping) {
  Require(places.ndim() == 2 && places.size() > 0 && Extent(places, 1) == graph.sent.size() &&
              frames.ndim() == 2 && Extent(frames, 1) == 3,
          "wrong shape of interleaving");
  // Words then come and go in larger groups, which saves more than half an iteration costs.
  constexpr int kPeriod = 2;
  const auto [low, high] = std::minmax_element(places.data(), places.data() + places.size());
  const auto* list = reinterpret_cast<const Interleaving::Frame*>(frames.data());
  for (size_t i = 0; i < Extent(frames, 0); ++i) {
    const auto [user, source, target] = list[i];
    Require(*low >= 0 && user >= 0 && user < places.shape(0) && source >= 0 && target >= 0 &&
                source < llr.size() - *high && (!feedback || target < feedback->size() - *high),
            "a frame lies outside its array");
  }
  return Run(graph, {llr.data(),
                     Extent(frames, 0),
                     iterations,
                     rule,
                     true,
                     nullptr,
                     nullptr,
                     nullptr,
                     feedback ? feedback->mutable_data() : nullptr,
                     {places.data(), list},
                     gives_up,
                     certain,
                     damping,
                     kPeriod});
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
      .def("decode", &DecodeArray)
      .def("decode_interleaved", &DecodeInterleaved, py::arg(), py::arg().noconvert(), py::arg(),
           py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg());
  py::enum_<CheckRule>(module, "CheckRule")
      .value("SUM_PRODUCT", CheckRule::kSumProduct)
      .value("MIN_STAR", CheckRule::kMinStar)
      .value("MIN_SUM", CheckRule::kMinSum);
}

}  // namespace scma
