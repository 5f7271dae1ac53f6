#pragma once

#include "controller/plan/plan.hpp"
#include "sim/study/experiment/setup.hpp"

namespace holdfast {

/// How to run a schedule over whole periods of its timetable, and what that costs.
class PeriodRuns {
 public:
  static constexpr std::size_t replications = 32;

  /// The runs take the timetable's high rates, on the scenario's link.
  PeriodRuns(const Scenario& scenario, const Rule& rule, const Timetable& timetable);

  /// For at least so many periods per replication. A rough run only steers a search, and any other
  /// goes on until it passes the tests of steadiness. Sets the options of `built` to match.
  Setup setup_for(Scenario& built, const Plan& candidate, double periods, bool is_rough) const;

  const Timetable& timetable() const { return timetable_; }
  /// Of one period in each replication, in baseline events.
  double cost_of_period() const { return cost_of_period_; }
  double warm_up_periods() const { return warm_up_ / timetable_.period; }

 private:
  Timetable timetable_;
  double max_events_;
  Kernel kernel_;
  double warm_up_ = 0, cost_of_period_ = 0;
};

}  // namespace holdfast
