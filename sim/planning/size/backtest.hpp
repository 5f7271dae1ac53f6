#pragma once

#include <functional>

#include "sim/planning/size/sizing.hpp"

namespace holdfast {

/// How a log was turned into a scenario, so that the same can be done with a part of it.
struct Recipe {
  FitOptions options;
  std::vector<Targets> targets;  ///< per class
  std::function<Scenario(const Fitted&)> scenario_of;
};

/// The plan from a log's first half, on its second.
struct Backtest {
  Microseconds cut = 0;
  LogTrial trial;
  std::optional<Plan> needs;  ///< of the second half, under admit-all
};

/// Where a log's second half begins. Absent if a half says too little.
std::optional<Microseconds> backtest_cut(const CallLog& log);
/// The calls from the cut on, after the earlier ones that may still take up room then.
CallLog calls_after(const CallLog& log, Microseconds cut);

/// Absent if a half says too little.
std::optional<Backtest> backtest(const OfferedCalls& calls, const Recipe& recipe,
                                 const Context& context);

}  // namespace holdfast
