// In the 4x6 system every two resources share one user. So a block takes four lanes, one for each
// resource, and the three axes of resource k's table are the users that it shares with resources
// k ^ 1, k ^ 2 and k ^ 3. A message then gets to its other resource by one shuffle.
#pragma once

#include <array>
#include <optional>

#include "scma/detector.h"

// A block needs four lanes. Highway's scalar target has one, and its emulated one is slow to build.
#define SCMA_HAS_VECTORS (HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128)

namespace scma::four_by_six {

constexpr size_t kResources = 4, kUsers = 6, kAxes = 3;

constexpr size_t Partner(size_t resource, size_t axis) { return resource ^ (axis + 1); }

// Of a user's two resources, the later one takes its odd-numbered bits.
constexpr size_t FirstBit(size_t resource, size_t axis) {
  return resource > Partner(resource, axis);
}

// The edge on each axis of each resource.
using Layout = std::array<std::array<const Edge*, kAxes>, kResources>;

// Nothing for another graph.
inline std::optional<Layout> LayOut(const Graph& graph) {
  if (graph.resources.size() != kResources || graph.users != kUsers) return {};
  Layout layout{};
  for (const std::vector<int>& own : graph.edges_of_user) {
    if (own.size() != 2) return {};
    const size_t apart = graph.edges[own[0]].resource ^ graph.edges[own[1]].resource;
    for (int e : own) {
      const Edge& edge = graph.edges[e];
      if (!apart || layout[edge.resource][apart - 1]) return {};
      layout[edge.resource][apart - 1] = &edge;
    }
  }
  return layout;
}

}  // namespace scma::four_by_six
