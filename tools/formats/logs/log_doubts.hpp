#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sim/logs/call_log.hpp"

namespace holdfast {

// Signs that a log which reads well does not mean what it says.

/// A note for each group of classes that may be one.
std::vector<std::string> twin_names(const std::vector<std::string>& classes);

/// A note, or nothing, on calls that are shorter than the clock's step. `means` would log finer
/// times.
std::string coarse_times(std::span<const Call> calls, std::string_view means);

/// For starts that are dates alone: short calls that all start at midnight would make a burst that
/// never was. Throws InvalidInput if most are shorter than a day.
void require_long_calls(const std::string& log_name, std::span<const Call> calls);

}  // namespace holdfast
