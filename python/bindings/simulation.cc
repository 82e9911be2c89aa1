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

}  // namespace

void BindSimulation(py::module_& module) {
  py::enum_<Distribution>(module, "Distribution")
      .value("WORDS", Distribution::kWords)
      .value("GAUSSIAN", Distribution::kGaussian)
      .value("RAYLEIGH", Distribution::kRayleigh);
  module.def("draw", &Draw);
  module.def("superimpose", &SuperimposeArrays);
  module.def("count_errors", &CountArrays);
}

}  // namespace scma
