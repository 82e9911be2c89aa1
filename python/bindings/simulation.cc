#include "bindings.h"
#include "scma/mapping.h"
#include "scma/random.h"

namespace scma {
namespace {

BlockShape ShapeOf(const Array<uint8_t>& bits) {
  Require(bits.ndim() == 3, "bits must have three axes");
  return {Extent(bits, 0), Extent(bits, 1), Extent(bits, 2)};
}

Array<uint32_t> Draw(Distribution distribution, uint64_t key, uint64_t first, size_t count,
                     float scale) {
  Require(first < 3 * (1ull << 62), "the position is past the end of the random stream");
  Array<uint32_t> pairs({count, size_t{2}});
  uint32_t* out = pairs.mutable_data();
  {
    py::gil_scoped_release release;
    DrawPairs(distribution, key, first, count, scale, out);
  }
  return pairs;
}

Array<float> SuperimposeArrays(const Array<uint8_t>& bits, const Array<float>& codewords) {
  const BlockShape shape = ShapeOf(bits);
  Require(codewords.ndim() == 3 && Extent(codewords, 0) == shape.users && shape.bits < 32 &&
              Extent(codewords, 1) == size_t{1} << shape.bits,
          "the bits do not fit the codewords");
  const size_t width = Extent(codewords, 2);
  Array<float> sums({shape.blocks, width});
  float* out = sums.mutable_data();
  {
    py::gil_scoped_release release;
    Superimpose(shape, bits.data(), codewords.data(), width, out);
  }
  return sums;
}

py::tuple CountArrays(const Array<uint8_t>& sent, const Array<uint8_t>& decided) {
  const BlockShape shape = ShapeOf(sent);
  Require(decided.size() == sent.size(), "sent and decided bits differ in number");
  Array<uint32_t> by_block(static_cast<py::ssize_t>(shape.blocks));
  std::vector<uint64_t> by_user(shape.users);
  uint32_t* out = by_block.mutable_data();
  {
    py::gil_scoped_release release;
    CountErrors(shape, sent.data(), decided.data(), out, by_user.data());
  }
  return py::make_tuple(by_block, by_user);
}

py::tuple EqualizeArrays(const Array<std::complex<float>>& y, const Array<std::complex<float>>& h) {
  Require(y.size() == h.size(), "y and h differ in size");
  const std::vector<py::ssize_t> shape(y.shape(), y.shape() + y.ndim());
  Array<std::complex<float>> turned(shape);
  Array<float> gain(shape);
  float *to_turned = reinterpret_cast<float*>(turned.mutable_data()),
        *to_gain = gain.mutable_data();
  {
    py::gil_scoped_release release;
    EqualizePhase(static_cast<size_t>(y.size()), reinterpret_cast<const float*>(y.data()),
                  reinterpret_cast<const float*>(h.data()), to_turned, to_gain);
  }
  return py::make_tuple(turned, gain);
}

// From one array (blocks, bytes) for each user to (blocks, J, bytes).
Array<uint8_t> GatherUsers(const std::vector<Array<uint8_t>>& streams) {
  Require(!streams.empty() && streams[0].ndim() == 2, "streams must have two axes");
  const size_t blocks = Extent(streams[0], 0), size = Extent(streams[0], 1), users = streams.size();
  for (const auto& stream : streams) Require(stream.size() == streams[0].size(), "uneven streams");
  Array<uint8_t> gathered({blocks, users, size});
  uint8_t* out = gathered.mutable_data();
  {
    py::gil_scoped_release release;
    for (size_t user = 0; user < users; ++user) {
      CopyPieces(blocks, size, streams[user].data(), size, out + user * size, users * size);
    }
  }
  return gathered;
}

// From (blocks, J, bytes) to (J, blocks * bytes).
Array<uint8_t> SplitUsers(const Array<uint8_t>& gathered) {
  const auto [blocks, users, size] = ShapeOf(gathered);
  Array<uint8_t> streams({users, blocks * size});
  uint8_t* out = streams.mutable_data();
  {
    py::gil_scoped_release release;
    for (size_t user = 0; user < users; ++user) {
      CopyPieces(blocks, size, gathered.data() + user * size, users * size,
                 out + user * blocks * size, size);
    }
  }
  return streams;
}

}  // namespace

void BindSimulation(py::module_& module) {
  py::enum_<Distribution>(module, "Distribution")
      .value("WORDS", Distribution::kWords)
      .value("GAUSSIAN", Distribution::kGaussian)
      .value("RAYLEIGH", Distribution::kRayleigh);
  module.def("draw", &Draw);
  module.def("superimpose", &SuperimposeArrays);
  module.def("equalize_phase", &EqualizeArrays);
  module.def("gather_users", &GatherUsers);
  module.def("split_users", &SplitUsers);
  module.def("count_errors", &CountArrays);
}

}  // namespace scma
