#include "scma/pair_enumeration.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace scma {

struct PairEnumeration::Partial {
  double weight, errors;
  unsigned branches;
  std::vector<double> factors;
};

PairEnumeration::PairEnumeration(std::vector<BranchTable> tables,
                                 std::vector<std::vector<double>> counts,
                                 std::vector<std::vector<double>> errors)
    : tables_(std::move(tables)),
      counts_(std::move(counts)),
      errors_(std::move(errors)),
      completed_by_(counts_.size()) {
  size_t most_branches = 0;
  bool consistent = !tables_.empty() && counts_.size() == errors_.size();
  for (size_t t = 0; t < tables_.size(); ++t) {
    const BranchTable& table = tables_[t];
    size_t entries = 1;
    for (size_t user : table.users) entries *= counts_.at(user).size();
    if (entries == 0 || table.users.empty() || table.branches.size() != entries) {
      throw std::invalid_argument("a table does not fit its users");
    }
    if (t == 0) orders_ = table.factors.size() / entries;
    consistent &= table.decay.size() == entries && table.factors.size() == entries * orders_;
    most_branches += *std::max_element(table.branches.begin(), table.branches.end());
    completed_by_[table.users.back()].push_back(t);
  }
  if (!consistent || most_branches >= orders_) throw std::invalid_argument("inconsistent tables");
}

double PairEnumeration::Sum(size_t first) const {
  if (first >= counts_[0].size()) throw std::invalid_argument("no such difference");
  std::vector<size_t> chosen(counts_.size());
  return Extend(0, first, first + 1, {1, 0, 0, std::vector<double>(orders_)}, chosen);
}

double PairEnumeration::Extend(size_t user, size_t begin, size_t end, const Partial& so_far,
                               std::vector<size_t>& chosen) const {
  // This user is the last axis of the tables that it completes, so its entries form a row.
  struct Row {
    const double *decay, *factors;
    const unsigned* branches;
  };
  std::vector<Row> rows;
  rows.reserve(completed_by_[user].size());
  chosen[user] = 0;
  for (size_t t : completed_by_[user]) {
    const BranchTable& table = tables_[t];
    size_t entry = 0;
    for (size_t other : table.users) entry = entry * counts_[other].size() + chosen[other];
    rows.push_back({&table.decay[entry], &table.factors[entry * orders_], &table.branches[entry]});
  }
  const bool is_last = user + 1 == counts_.size();
  Partial next{};
  double sum = 0;
  for (size_t d = begin; d < end; ++d) {
    double weight = so_far.weight * counts_[user][d];
    unsigned branches = so_far.branches;
    for (const Row& row : rows) {
      weight *= row.decay[d];
      branches += row.branches[d];
    }
    const double errors = so_far.errors + errors_[user][d];
    const auto largest = [&](size_t order) {
      double factor = so_far.factors[order];
      for (const Row& row : rows) factor = std::max(factor, row.factors[d * orders_ + order]);
      return factor;
    };
    if (is_last) {
      sum += weight * errors * largest(branches);
      continue;
    }
    next = {weight, errors, branches, std::move(next.factors)};
    next.factors.resize(orders_);
    for (size_t order = 0; order < orders_; ++order) next.factors[order] = largest(order);
    chosen[user] = d;
    sum += Extend(user + 1, 0, counts_[user + 1].size(), next, chosen);
  }
  return sum;
}

}  // namespace scma
