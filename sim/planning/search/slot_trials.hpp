#pragma once

#include "sim/planning/search/schedule.hpp"
#include "sim/study/experiment/setup.hpp"

namespace holdfast {

/// Simulates capacities for a schedule's slots, at each of the rates that it is planned for.
class SlotTrials {
 public:
  static constexpr std::size_t replications = 32;

  /// Keeps references to all.
  SlotTrials(const Scenario& scenario, const Schedule& schedule, const Context& context);

  struct Seen {
    std::vector<SlotResult> slots;  ///< the worst over the rates
    std::vector<bool> grew;         ///< per class: its queue, without end
    bool settled = true;
    double periods = 0;  ///< measured, in all replications together
  };
  /// A rough run only steers a search. Any other goes on until it passes the tests of steadiness.
  enum class Care { rough, settled };
  /// For at least so many periods per replication, on random numbers that no other call gets.
  Seen run(const std::vector<int>& capacities, double periods, Care care, double miss,
           std::string_view doing);

  /// Of one period in each replication, in baseline events.
  double cost_of_period() const { return cost_of_period_; }
  double warm_up_periods() const { return warm_up_ / schedule_.timetable.period; }

 private:
  /// Sets the options of `built` to match.
  Setup setup_for(Scenario& built, const Timetable& timetable, double periods, Care care) const;

  const Scenario& scenario_;
  const Schedule& schedule_;
  const Context& context_;
  EngineKind engine_;
  double warm_up_ = 0, cost_of_period_ = 0;
  std::uint64_t runs_ = 0;
};

}  // namespace holdfast
