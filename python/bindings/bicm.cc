#include "scma/bicm.h"

#include "detector_inputs.h"

namespace scma {
namespace {

py::tuple DecodeFrameArrays(const Graph& merged, const Graph& exact,
                            const DetectorSettings& detector, const LdpcEncoder& encoder,
                            const LdpcGraph& code, const LdpcSettings& decoder,
                            const Array<int32_t>& places, size_t blocks, int outer_iterations,
                            const DetectorInputs& inputs) {
  const size_t users = exact.users, n = code.sent.size();
  Require(encoder.k() == code.k && encoder.n() == n, "the encoder is of another code");
  Require(places.ndim() == 2 && Extent(places, 0) == users && Extent(places, 1) == n,
          "wrong shape of places");
  for (size_t place : ToVector(places)) {
    Require(place < blocks * users * exact.bits, "a place lies outside its frame");
  }
  Require(blocks > 0 && inputs.blocks % blocks == 0, "the frames are not whole");
  const size_t frames = inputs.blocks / blocks;
  Array<uint8_t> bits({frames, users, code.k});
  Array<bool> success({frames, users});
  Array<int64_t> used(static_cast<py::ssize_t>(frames));
  const CodedResult result{bits.mutable_data(), success.mutable_data(), used.mutable_data()};
  DetectionCounts counts;
  {
    py::gil_scoped_release release;
    counts = DecodeFrames(
        {merged, exact, detector, encoder, code, decoder, places.data(), blocks, outer_iterations},
        inputs.in, result);
  }
  return py::make_tuple(bits, success, used, counts);
}

}  // namespace

void BindBicm(py::module_& module) { module.def("decode_frames", &DecodeFrameArrays); }

}  // namespace scma
