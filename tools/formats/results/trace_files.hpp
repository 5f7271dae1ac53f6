#pragma once

#include <string>
#include <vector>

#include "sim/study/result.hpp"
#include "tools/formats/results/output_folder.hpp"

namespace holdfast {

/// The rates, the states and the calls of a result's traces, if it has any. `suffix` tells the
/// points of a sweep apart.
std::vector<OutputFile> trace_files(const Result& result, const std::string& suffix);

}  // namespace holdfast
