#pragma once

#include "tools/formats/logs/log_clock.hpp"

namespace holdfast {

// Logs whose clock, or whose durations, have a step as long as their calls. Notes and doubts go to
// the file.

/// The step of the durations, if they are a few steps long at most and some are 0. `zeros` counts
/// those that are not among the calls. Otherwise 0.
Microseconds coarse_step(std::span<const Call> calls, std::size_t zeros, const LogLayout& layout,
                         const LogClock& clock);
/// What to ask of such a log, whose rows of 0 were left out.
Doubt doubt_of_rounding(std::size_t zeros, std::size_t rows, Microseconds step,
                        const LogLayout& layout);
/// Gives each served call a length within its step, and none a length of 0.
void spread_durations(std::span<Call> calls, Microseconds step, const LogOptions& options,
                      const LogLayout& layout);

/// Calls that share a stamp seem to start at once. This spreads them over its step.
void spread_starts(CallLog& log, const LogClock& clock, const LogOptions& options, LogFile& file);

/// For starts that are dates alone: short calls that all start at midnight would make a burst that
/// never was. Throws InvalidInput if most are shorter than a day.
void require_long_calls(const std::string& log_name, std::span<const Call> calls);

}  // namespace holdfast
