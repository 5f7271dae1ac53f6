#pragma once

#include "sim/calls/call_log.hpp"

namespace holdfast {

/// Whether traffic grew or shrank over a log, by more than chance and enough to matter.
struct Trend {
  enum class Direction { none, rising, falling };

  Direction direction = Direction::none;
  double ratio = 1;  ///< of the second half's load to the first's
};

/// The part at the end of a log that shows its present level: about a quarter, in whole weeks or
/// days where it has enough of those.
Microseconds recent_length(Microseconds span);

Trend trend_of(const CallLog& log, const std::vector<int>& sizes,
               const std::vector<double>& mean_holding);
Trend trend_of(const CountLog& log, const std::vector<int>& sizes,
               const std::vector<double>& mean_holding);

}  // namespace holdfast
