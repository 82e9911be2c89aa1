#include "scma/simulation.h"

#include <array>

#include "bindings.h"

namespace scma {
namespace {

py::tuple Simulate(const Graph& merged, const Graph& exact, const DetectorSettings& settings,
                   Channel channel, bool fades, size_t antennas, const Array<float>& codewords,
                   double n0, const std::array<uint64_t, 4>& keys, uint64_t first, size_t count) {
  Require(static_cast<size_t>(codewords.size()) ==
              2 * exact.resources.size() * exact.users * exact.size,
          "the codewords do not fit the graph");
  Require(antennas >= 1 && antennas <= kMostAntennas, "the number of antennas is out of range");
  RequirePosition(first);
  const UncodedLink link{merged,           exact, settings, channel, fades,   antennas,
                         codewords.data(), n0,    keys[0],  keys[1], keys[2], keys[3]};
  TrialCounts counts;
  {
    py::gil_scoped_release release;
    counts = SimulateUncoded(link, first, count);
  }
  return py::make_tuple(counts.by_user, counts.squares);
}

}  // namespace

void BindSimulation(py::module_& module) { module.def("simulate_uncoded", &Simulate); }

}  // namespace scma
