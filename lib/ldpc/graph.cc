#include <stdexcept>

#include "scma/ldpc.h"

namespace scma {

LdpcGraph::LdpcGraph(size_t information_bits, size_t variable_count,
                     std::vector<uint32_t> check_degrees, std::vector<uint32_t> check_edges,
                     std::vector<uint32_t> sent_variables)
    : k(information_bits),
      variables(variable_count),
      degrees(std::move(check_degrees)),
      edges(std::move(check_edges)),
      sent(std::move(sent_variables)) {
  bool valid = k <= variables;
  size_t total = 0;
  for (uint32_t degree : degrees) {
    valid &= degree > 0 && degree <= kLargestDegree;
    total += degree;
  }
  std::vector<size_t> checks(variables), copies(variables);
  for (uint32_t variable : edges) valid &= ++checks.at(variable) <= kLargestVariableDegree;
  for (uint32_t variable : sent) repeats |= ++copies.at(variable) > 1;
  if (!valid || total != edges.size()) throw std::invalid_argument("not a valid LDPC graph");
}

}  // namespace scma
