#pragma once

#include <span>

#include "controller/model/range.hpp"
#include "sim/calls/windows.hpp"

namespace holdfast {

// The ranges hold the share `coverage` of the windows' true values. Variation counts only where it
// is significantly more than sampling noise, and only by its excess. What is left on steady traffic
// is a confidence interval for the one true value, which closes in as the log grows.

/// That interval, for a rate of which so many events were seen in so many seconds.
Range steady_rate_range(double events, double seconds);

Range arrival_rate_range(const std::vector<Window>& windows, std::size_t k, double coverage);

/// Absent if the windows hold no call of the class.
std::optional<Range> mean_holding_range(const std::vector<Window>& windows, std::size_t k,
                                        double coverage);

/// The high end of such a range for the total load, as bandwidth units in use. Absent if the load
/// varies no more than that of steady traffic. A long call keeps windows alike for about `memory`
/// seconds.
std::optional<double> peak_load(std::span<const Window> windows, const std::vector<int>& sizes,
                                double coverage, double memory);

}  // namespace holdfast
