#pragma once

#include "sim/planning/size/backtest.hpp"
#include "sim/planning/size/staffing.hpp"

namespace holdfast {

/// Schedules from a log's first half, on its second.
struct ScheduleBacktest {
  Microseconds cut = 0;
  ScheduleTrial own = {}, erlang = {}, hindsight = {};
  std::vector<ScheduleTrial> choices = {};
  /// Of the slots, days or period that the targets are over, closed ones too, those with calls.
  double spans_tried = 0, spans_missed = 0;
  /// All its calls met the targets, and so did nearly the promised share of the slots or days.
  bool holds = false;
};

/// A log's schedule and its trials.
struct StaffedLog {
  Staffing staffing = {};
  ScheduleTrial replayed = {};
  std::optional<ScheduleBacktest> backtest = {};
};

/// `scenario` and `fitted` are what the recipe makes of the whole log.
StaffedLog staff_log(const Scenario& scenario, const Fitted& fitted, const OfferedCalls& calls,
                     const Recipe& recipe, const Context& context);

}  // namespace holdfast
