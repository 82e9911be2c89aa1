// Which of the compiled instruction sets the kernels run on.
#pragma once

#include <string>
#include <vector>

namespace scma {

// Those that were compiled and that this processor has, best first. The last is "portable".
std::vector<std::string> InstructionSets();

std::string ActiveInstructionSet();

// Applies to the whole process. Throws std::invalid_argument for a name that is not listed.
void UseInstructionSet(const std::string& name);

// Runs `count` independent multiply-adds in each lane and returns the number of lanes: timed, it
// gives the peak that benchmarks compare the detector with.
size_t RunMultiplyAdds(size_t count);

}  // namespace scma
