#pragma once

#include "sim/calls/drawn_calls.hpp"
#include "sim/calls/offered_calls.hpp"
#include "sim/engine/fates.hpp"
#include "sim/planning/search/allocation.hpp"
#include "sim/study/scenario.hpp"

namespace holdfast {

/// Many periods of calls that are drawn from a forecast, on which schedules are tried.
class DrawnPeriods {
 public:
  /// Keeps references to the scenario and the forecast. Each `draw` has other calls.
  DrawnPeriods(const Scenario& scenario, const Forecast& forecast, std::uint64_t draw);

  /// Plays the calls under these capacities. All else tells of the last play.
  void play(const std::vector<int>& capacities);

  std::size_t count() const { return count_; }
  /// In the long run, with intervals that miss with this chance.
  Values values(const Span& span, double miss) const;
  std::vector<Slot> slots(double miss) const;
  /// The strain on a target that this share of the periods stay under. Absent without calls.
  std::optional<double> strain(const Span& span, const Target& target, double share) const;
  /// Of the spans with calls, in all periods, the share that met every target.
  double share_met(const std::vector<Span>& spans) const;

 private:
  /// Per period.
  std::vector<Fates> fates_in(const Span& span, std::size_t k) const;

  const Scenario& scenario_;
  const Forecast& forecast_;
  std::size_t count_ = 0, warm_up_ = 0;  // periods
  double share_ = 1;                     // of each slot's length
  std::uint64_t seed_;
  CallLog log_;
  std::vector<int> capacities_;
  std::vector<std::vector<Fates>> fates_;  // per period and slot, then per class
};

}  // namespace holdfast
