#pragma once

#include "controller/plan/plan.hpp"
#include "sim/planning/judges/short_period.hpp"
#include "sim/study/experiment/setup.hpp"

namespace holdfast {

/// How to run a schedule over whole periods of its timetable, and what that costs. Lengths are in
/// periods for each of `replications`. Less than a period shortens the steady middle of each slot.
class PeriodRuns {
 public:
  static constexpr std::size_t replications = 32;

  /// The runs take the timetable's high rates, on the scenario's link.
  PeriodRuns(const Scenario& scenario, const Rule& rule, const Timetable& timetable);

  struct Run {
    Setup setup;
    std::vector<SlotPart> parts;  ///< per row of the setup's timetable
  };
  /// At least so long. A rough run only steers a search, and any other goes on until it passes the
  /// tests of steadiness. Sets the options of `built` to match. If some slots are `asked` about, it
  /// tells only of those.
  Run run_for(Scenario& built, const Plan& candidate, double periods, bool is_rough,
              const std::vector<bool>& asked) const;

  /// The slots whose capacities bear on these slots' calls, and the slots whose calls these slots'
  /// capacities bear on. Both include the given ones.
  std::vector<bool> causes_of(const std::vector<bool>& slots) const;
  std::vector<bool> effects_of(const std::vector<bool>& slots) const;

  const Timetable& timetable() const { return timetable_; }
  /// Of one period in each replication, in baseline events.
  double cost_of_period() const { return cost_of_period_; }
  double warm_up_periods() const { return warm_up_ / timetable_.period; }
  /// The length of the shortest rough run.
  double fewest_periods() const { return fewest_periods_; }
  /// Whether the kernel of workloads runs it, whose events are many for their cost.
  bool is_quick() const { return is_quick_; }

 private:
  std::vector<bool> widened(const std::vector<bool>& slots, double before, double after) const;

  Timetable timetable_;
  bool is_quick_ = false;
  double max_events_;
  double longest_wait_, memory_ = 0;  // seconds
  double warm_up_ = 0, cost_of_period_ = 0, fewest_periods_ = 1;
};

}  // namespace holdfast
