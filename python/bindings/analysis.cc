#include "bindings.h"
#include "scma/pair_enumeration.h"

namespace scma {

void BindAnalysis(py::module_& module) {
  using Lists = std::vector<std::vector<double>>;
  py::class_<BranchTable>(module, "BranchTable")
      .def(py::init([](std::vector<size_t> users, const Array<double>& decay,
                       const Array<unsigned>& branches, const Array<double>& factors) {
        return BranchTable{users, ToVector(decay), ToVector(branches), ToVector(factors)};
      }));
  py::class_<PairEnumeration>(module, "PairEnumeration")
      .def(py::init<std::vector<BranchTable>, Lists, Lists>())
      .def("sum", &PairEnumeration::Sum, py::call_guard<py::gil_scoped_release>());
}

}  // namespace scma
