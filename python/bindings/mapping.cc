#include "scma/mapping.h"

#include <algorithm>

#include "bindings.h"

namespace scma {
namespace {

BlockShape ShapeOf(const Array<uint8_t>& bits) {
  Require(bits.ndim() == 3, "bits must have three axes");
  return {Extent(bits, 0), Extent(bits, 1), Extent(bits, 2)};
}

void EncodeArrays(const Array<uint8_t>& bits, const Array<float>& codewords, bool apart,
                  Output<float> encoded) {
  const BlockShape shape = ShapeOf(bits);
  Require(codewords.ndim() == 3 && Extent(codewords, 0) == shape.users && shape.bits < 32 &&
              Extent(codewords, 1) == size_t{1} << shape.bits,
          "the bits do not fit the codewords");
  const size_t width = Extent(codewords, 2);
  Require(width % 2 == 0 && static_cast<size_t>(encoded.size()) ==
                                shape.blocks * width * (apart ? shape.users : 1),
          "the output does not fit the bits");
  float* out = encoded.mutable_data();
  py::gil_scoped_release release;
  (apart ? LookUpCodewords : Superimpose)(shape, bits.data(), codewords.data(), width, out);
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

// The numbers of the rows in which a stream of the first half differs from its like in the second.
Array<int64_t> DifferingBlocks(const std::vector<Array<uint8_t>>& streams) {
  Require(streams.size() > 1 && streams[0].ndim() == 2, "streams must have two axes");
  for (const auto& stream : streams) Require(stream.size() == streams[0].size(), "uneven streams");
  const size_t blocks = Extent(streams[0], 0), size = Extent(streams[0], 1),
               half = streams.size() / 2;
  std::vector<int64_t> numbers;
  {
    py::gil_scoped_release release;
    std::vector<uint8_t> flags(blocks);
    for (size_t i = 0; i < half; ++i) {
      FlagDifferences(blocks, size, streams[i].data(), streams[half + i].data(), flags.data());
    }
    for (size_t block = 0; block < blocks; ++block) {
      if (flags[block]) numbers.push_back(block);
    }
  }
  return Array<int64_t>(static_cast<py::ssize_t>(numbers.size()), numbers.data());
}

// rows[:, places], which takes NumPy four times as long.
Array<uint8_t> PermuteRows(const Array<uint8_t>& rows, const Array<int32_t>& places) {
  Require(rows.ndim() == 2 && places.ndim() == 1, "wrong shape of rows or places");
  const size_t count = Extent(rows, 0), from = Extent(rows, 1), to = Extent(places, 0);
  for (size_t place : ToVector(places)) Require(place < from, "a place lies outside its row");
  Array<uint8_t> permuted({count, to});
  uint8_t* out = permuted.mutable_data();
  {
    py::gil_scoped_release release;
    for (size_t row = 0; row < count; ++row) {
      PermuteBytes(rows.data() + row * from, places.data(), to, out + row * to);
    }
  }
  return permuted;
}

// Each user's turn comes while a tile of blocks is still in the cache.
template <class Copy>
void ForEachTile(BlockShape shape, Copy copy) {
  const size_t tile = 1 + (1 << 15) / std::max<size_t>(shape.users * shape.bits, 1);
  for (size_t first = 0; first < shape.blocks; first += tile) {
    for (size_t user = 0; user < shape.users; ++user)
      copy(first, std::min(tile, shape.blocks - first), user);
  }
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
    ForEachTile({blocks, users, size}, [&](size_t first, size_t count, size_t user) {
      CopyPieces(count, size, streams[user].data() + first * size, size,
                 out + (first * users + user) * size, users * size);
    });
  }
  return gathered;
}

// The inverse of GatherUsers.
void SplitUsers(const Array<uint8_t>& gathered, std::vector<Output<uint8_t>> streams) {
  const BlockShape shape = ShapeOf(gathered);
  const size_t size = shape.bits;
  Require(streams.size() == shape.users, "there must be a stream for each user");
  std::vector<uint8_t*> out;
  for (auto& stream : streams) {
    Require(static_cast<size_t>(stream.size()) == shape.blocks * size, "uneven streams");
    out.push_back(stream.mutable_data());
  }
  py::gil_scoped_release release;
  ForEachTile(shape, [&](size_t first, size_t count, size_t user) {
    CopyPieces(count, size, gathered.data() + (first * shape.users + user) * size,
               shape.users * size, out[user] + first * size, size);
  });
}

}  // namespace

void BindMapping(py::module_& module) {
  const py::arg in, out = py::arg().noconvert();
  module.def("encode", &EncodeArrays, in, in, in, out);
  module.def("gather_users", &GatherUsers);
  module.def("split_users", &SplitUsers, in, out);
  module.def("permute_bytes", &PermuteRows);
  module.def("differing_blocks", &DifferingBlocks);
  module.def("count_errors", &CountArrays);
}

}  // namespace scma
