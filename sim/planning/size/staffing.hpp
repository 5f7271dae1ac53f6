#pragma once

#include "sim/planning/search/schedule.hpp"
#include "sim/planning/size/fitted_capacity.hpp"
#include "sim/planning/size/schedule_trial.hpp"

namespace holdfast {

/// A schedule for the periods that follow a log.
struct Staffing {
  Schedule schedule;  ///< its textbook is Erlang's formula at the log's plain mean rates
  /// In simulation, of the slots, days or periods that the targets are over.
  double share_met = 0;
  bool was_raised = false;  ///< since the log's own calls needed more than simulated ones
  /// One capacity in all open slots meets the targets on the log with a fifth fewer hours.
  bool is_dearer_than_constant = false;
  /// Schedules by the same method with less margin and with more, in order of their hours.
  std::vector<std::vector<int>> choices = {};
};

/// The fewest hours with which the share `coverage` of the slots, days or periods meet the
/// scenario's targets, on calls that are drawn from the fit's forecast. All the recent calls of the
/// log together meet them too.
Staffing staffing_for(const Scenario& scenario, const Fitted& fitted, double coverage,
                      const OfferedCalls& calls, const Context& context);

/// As in_hindsight(), over the spans that the link's targets are for.
ScheduleTrial hindsight_for(const Staffing& staffing, const Forecast& forecast,
                            const ScheduleTrial& known, OfferedCalls calls);

}  // namespace holdfast
