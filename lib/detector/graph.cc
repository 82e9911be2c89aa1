#include <algorithm>
#include <initializer_list>
#include <stdexcept>
#include <utility>

#include "scma/detector.h"

namespace scma {
namespace {

void Require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

void CheckOffsets(std::initializer_list<const std::vector<int32_t>*> parts, size_t workspace) {
  size_t highest = 0;
  for (const auto* part : parts) {
    Require(!part->empty(), "a contraction has an empty axis");
    const auto [low, high] = std::minmax_element(part->begin(), part->end());
    Require(*low >= 0, "a contraction has a negative offset");
    highest += static_cast<size_t>(*high);
  }
  Require(highest < workspace, "a contraction reaches past its workspace");
}

void CheckPlan(const Plan& plan) {
  for (const Contraction& s : plan.steps) {
    Require(s.batch_x.size() == s.batch_y.size() && s.batch_x.size() == s.batch_out.size() &&
                s.row_x.size() == s.row_out.size() && s.column_y.size() == s.column_out.size() &&
                s.term_x.size() == s.term_y.size(),
            "a contraction's axes differ in length");
    CheckOffsets({&s.batch_x, &s.row_x, &s.term_x}, plan.workspace);
    CheckOffsets({&s.batch_y, &s.column_y, &s.term_y}, plan.workspace);
    CheckOffsets({&s.batch_out, &s.row_out, &s.column_out}, plan.workspace);
  }
}

}  // namespace

Graph::Graph(int resource_count, int user_count, int bit_count, std::vector<Edge> all_edges,
             Plan plain_plan, Plan prior_plan)
    : users(user_count),
      bits(bit_count),
      edges(std::move(all_edges)),
      plain(std::move(plain_plan)),
      with_priors(std::move(prior_plan)) {
  Require(resource_count > 0 && users > 0 && bits > 0 && bits <= 8, "bad system size");
  size = 1 << bits;
  resources.resize(resource_count);
  edges_of_user.resize(users);
  for (int e = 0; e < static_cast<int>(edges.size()); ++e) {
    const Edge& edge = edges[e];
    const int points = static_cast<int>(edge.points.size());
    Require(edge.resource >= (e ? edges[e - 1].resource : 0) && edge.resource < resource_count &&
                edge.user >= 0 && edge.user < users,
            "edges must be in range and sorted by resource");
    Require(points <= size && static_cast<int>(edge.point_of.size()) == size, "bad edge size");
    for (int point : edge.point_of) Require(point >= 0 && point < points, "bad point index");
    Resource& resource = resources[edge.resource];
    if (resource.degree++ == 0) {
      resource.first_edge = e;
      resource.entries = 1;
    }
    largest_row_count = std::max(largest_row_count, resource.entries);
    resource.entries *= points;
    Require(resource.entries <= INT32_MAX, "a resource's table is too large");
    const bool is_cube = resource.degree == 3 && edges[e - 1].points.size() == edge.points.size() &&
                         edges[e - 2].points.size() == edge.points.size();
    resource.side = is_cube ? points : 0;
    edges_of_user[edge.user].push_back(e);
  }
  for (const auto& own : edges_of_user) Require(!own.empty(), "a user has no resource");
  for (Resource& resource : resources) {
    resource.table = table_entries;
    table_entries += resource.entries;
  }
  CheckPlan(plain);
  CheckPlan(with_priors);
}

}  // namespace scma
