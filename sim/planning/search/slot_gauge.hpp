#pragma once

#include "sim/planning/judges/trials.hpp"
#include "sim/planning/search/schedule.hpp"

namespace holdfast {

/// The scales that a schedule's search and its confirmation share: how long runs are, what they can
/// tell of each slot, and what a unit of capacity does there.
class SlotGauge {
 public:
  static constexpr int rounds = 7;  ///< of the search
  /// A confirmation is so many times as long as a round.
  static constexpr double longer = 6;

  /// Keeps a reference to the schedule. Throws InvalidInput if the shortest runs cost too much.
  SlotGauge(const Scenario& scenario, const Schedule& schedule, const PeriodRuns& runs);

  /// Of a round.
  double periods() const { return periods_; }
  /// Between capacities that can differ.
  int step() const { return step_; }
  /// Rounded up to a step, at which the slot is open.
  int in_steps(double capacity, std::size_t slot) const;
  /// Of log(harm) against the capacity, near a target.
  double usual_slope(std::size_t slot) const { return slopes_[slot]; }
  double units_for(double log_ratio, std::size_t slot) const { return -log_ratio / slopes_[slot]; }

  /// Whether some target of the slot has too few calls to be confirmed.
  bool is_thin(std::size_t slot) const;

  struct Harm {
    Target target;
    Estimate value;
    bool is_thin;
  };
  /// What was seen of each target that could be missed, at each of the rates.
  std::vector<Harm> harms(std::span<const Reading> seen, std::size_t slot) const;
  /// Whether a class with a target and with calls in the slot has a queue without end.
  static bool grows_in(std::span<const Reading> seen, std::size_t slot);

 private:
  double misses_per_period(std::size_t slot, Measure measure) const;
  bool is_thin(std::size_t slot, Measure measure) const;

  const Schedule& schedule_;
  const Link& link_;
  std::vector<Measure> measures_;
  int step_;
  double periods_ = 1;
  std::vector<double> slopes_;
};

}  // namespace holdfast
