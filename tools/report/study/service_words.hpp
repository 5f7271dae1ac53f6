#pragma once

#include <string>
#include <vector>

#include "sim/study/result.hpp"

namespace holdfast {

/// Which queues have no end, who meets the targets, and who loses least.
std::vector<std::string> describe_service(const Result& result);

}  // namespace holdfast
