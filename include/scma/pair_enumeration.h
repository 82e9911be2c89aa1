// The union bound with the paper's pairwise bound, over every combination of users' differences:
//   sum of (count) (bit errors) (product of the resources' decays) (the largest factor[G])
// where G is the total of the resources' branches.
#pragma once

#include <cstddef>
#include <vector>

namespace scma {

// One resource, row-major over the differences of its users, who are in ascending order.
struct BranchTable {
  std::vector<size_t> users;
  std::vector<double> decay;
  std::vector<unsigned> branches;
  std::vector<double> factors;  // For each entry, one for every G from zero.
};

class PairEnumeration {
 public:
  // `counts` and `errors` hold, for each user and difference, its weight and mean bit errors.
  PairEnumeration(std::vector<BranchTable> tables, std::vector<std::vector<double>> counts,
                  std::vector<std::vector<double>> errors);

  // The part of the sum in which the first user has this difference.
  double Sum(size_t first) const;

 private:
  struct Partial;
  double Extend(size_t user, size_t begin, size_t end, const Partial& so_far,
                std::vector<size_t>& chosen) const;

  std::vector<BranchTable> tables_;
  std::vector<std::vector<double>> counts_, errors_;
  std::vector<std::vector<size_t>> completed_by_;  // The tables whose last user this is.
  size_t orders_ = 0;
};

}  // namespace scma
