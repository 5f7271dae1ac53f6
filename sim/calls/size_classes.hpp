#pragma once

#include "sim/calls/call_log.hpp"

namespace holdfast {

/// Per class of a log, the sizes to which its calls' own are rounded up, ascending.
using SizeSteps = std::vector<std::vector<int>>;

/// At most four for each class: the fewest that add under a tenth to its work, or else those that
/// add least.
SizeSteps size_steps(const CallLog& log);

/// Makes a class of each step, where a class has several. A call above the last goes with that.
void split_by_size(CallLog& log, const SizeSteps& steps);

/// "jobs-64".
std::string name_with_size(const std::string& name, int size);

}  // namespace holdfast
