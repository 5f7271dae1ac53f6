#pragma once

#include "controller/model/range.hpp"
#include "sim/logs/windows.hpp"

namespace holdfast {

// Both ranges hold the share `coverage` of the windows' true values. Variation counts only where it
// is significantly more than sampling noise, and only by its excess. What is left on steady traffic
// is a confidence interval for the one true value, which closes in as the log grows.

Range arrival_rate_range(const std::vector<Window>& windows, std::size_t k, double coverage);

/// Absent if the windows hold no call of the class.
std::optional<Range> mean_holding_range(const std::vector<Window>& windows, std::size_t k,
                                        double coverage);

}  // namespace holdfast
