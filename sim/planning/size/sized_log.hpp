#pragma once

#include "sim/planning/size/backtest.hpp"
#include "sim/planning/size/replays.hpp"

namespace holdfast {

/// A log's plan and its trials. Those need single calls, and are absent for counts.
struct SizedLog {
  Sizing sizing = {};
  std::optional<Replays> replayed = {};  ///< its one policy is the plan's
  std::optional<Backtest> backtest = {};
  std::optional<LogTrial> simulated = {};  ///< a smaller plan, which is not proven
  std::optional<LogTrial> given = {};      ///< admit-all with the given capacity
};

/// `scenario` and `needs` are what the recipe makes of the whole log. `calls` is null for counts.
SizedLog size_log(const Scenario& scenario, const FittedCapacity& needs, const OfferedCalls* calls,
                  const Recipe& recipe, std::optional<int> given_capacity, const Context& context);

}  // namespace holdfast
