#include "bindings.h"
#include "scma/instruction_sets.h"

PYBIND11_MODULE(_kernels, module) {
  module.def("instruction_sets", &scma::InstructionSets);
  module.def("active_instruction_set", &scma::ActiveInstructionSet);
  module.def("use_instruction_set", &scma::UseInstructionSet);
  module.def("run_multiply_adds", &scma::RunMultiplyAdds);
  scma::BindAnalysis(module);
  scma::BindDetector(module);
  scma::BindLdpc(module);
  scma::BindChannel(module);
  scma::BindBicm(module);
  scma::BindMapping(module);
  scma::BindMemory(module);
  scma::BindRadio(module);
  scma::BindSimulation(module);
}
