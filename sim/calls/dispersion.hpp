#pragma once

#include "sim/calls/windows.hpp"

namespace holdfast {

/// Variance over mean of the counts in parts of a window that last about `seconds`: 1 for Poisson
/// arrivals. Absent if the log is too thin to tell.
std::optional<double> dispersion_of(const CallLog& log, const std::vector<Window>& windows,
                                    double seconds);

}  // namespace holdfast
