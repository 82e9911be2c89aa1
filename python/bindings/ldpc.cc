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

// The frames of an array, and arrays for their results.
struct ArrayQueue final : LdpcQueue {
  ArrayQueue(const LdpcGraph& graph, const Array<float>& llr, bool soft, bool gives_up)
      : count(Extent(llr, 0)),
        k(graph.k),
        n(graph.sent.size()),
        bits({count, k}),
        success(static_cast<py::ssize_t>(count)),
        used(static_cast<py::ssize_t>(count)),
        extrinsic({count, soft ? n : 0}),
        next{0,       llr.data(), bits.mutable_data(), soft ? extrinsic.mutable_data() : nullptr,
             nullptr, gives_up},
        successes(success.mutable_data()),
        iterations(used.mutable_data()) {}

  bool Next(LdpcFrame& frame) override {
    if (next.number == count) return false;
    frame = next;
    ++next.number, next.llr += n, next.bits += k;
    if (next.extrinsic) next.extrinsic += n;
    return true;
  }

  void Finish(const LdpcFrame& frame, bool holds, int taken) override {
    successes[frame.number] = holds;
    iterations[frame.number] = taken;
  }

  const size_t count, k, n;
  Array<uint8_t> bits;
  Array<bool> success;
  Array<int32_t> used;
  Array<float> extrinsic;
  LdpcFrame next;
  bool* successes;
  int32_t* iterations;
};

py::tuple DecodeArray(const LdpcGraph& graph, const Array<float>& llr, const LdpcSettings& settings,
                      bool soft, bool gives_up) {
  Require(llr.ndim() == 2 && Extent(llr, 1) == graph.sent.size(), "wrong frame length");
  ArrayQueue queue(graph, llr, soft, gives_up);
  {
    py::gil_scoped_release release;
    DecodeLdpc(graph, settings, queue);
  }
  return py::make_tuple(queue.bits, queue.success, queue.used, queue.extrinsic);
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
  py::enum_<CheckRule>(module, "CheckRule")
      .value("SUM_PRODUCT", CheckRule::kSumProduct)
      .value("MIN_STAR", CheckRule::kMinStar)
      .value("MIN_SUM", CheckRule::kMinSum);
  py::class_<LdpcSettings>(module, "LdpcSettings")
      .def(py::init<int, CheckRule, bool, float, float, int>());
}

}  // namespace scma
