#pragma once

#include <algorithm>

#include "sim/planning/search/allocation.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

/// A plan with a capacity for each slot of a timetable, and what it was made for.
struct Schedule {
  Link link;                     ///< with the greatest of them
  Plan plan;                     ///< its own values are over all the period's calls
  Timetable timetable;           ///< the scenario's, with the capacities and the rates planned for
  std::vector<LinkRates> rates;  ///< the holding and patience rates planned for
  /// Per slot and class: the mean, were there no limit.
  std::vector<std::vector<double>> loads = {};

  /// Proven: from an empty link, the brackets hold in each of `periods` after the first `warm_up`.
  /// Simulated: the periods that confirmed it.
  double warm_up = 0, periods = 0;
  std::vector<std::size_t> unconfirmed = {};  ///< slots

  /// If the targets are for each day: the start and the values of each.
  std::vector<Slot> days = {};

  /// Each slot sized as if its rates lasted for ever, and what it then gets. It has no evidence if
  /// its simulation does not settle, as where its queue grows.
  std::optional<Plan> textbook = {};
  /// The same method's hours at the mean rates, if those are not the rates planned for.
  std::optional<double> textbook_hours_at_means = {};
  std::optional<int> constant_capacity = {};
  std::vector<std::string> notes = {};

  bool is_open(std::size_t slot) const {
    return std::ranges::max(timetable.arrival_high[slot]) > 0;
  }
  /// Of all classes, at the rates planned for.
  double calls_per_hour(std::size_t slot) const;
  /// In units.
  double load(std::size_t slot) const;
  /// Whether class k arrives in the slot, or has calls left from earlier ones.
  bool is_present(std::size_t slot, std::size_t k) const;
  /// In which each class that arrives in the slot can start.
  int least_open_capacity(std::size_t slot) const;
  /// The candidate with these in its slots.
  Plan with(const std::vector<int>& capacities) const;
  /// This capacity in each open slot.
  std::vector<int> constant(int capacity) const;
  double unit_hours(const Plan& of) const;
  double open_hours() const;
  /// For targets over days or the period.
  Allocation allocation() const;
};

/// Per slot and class, as the arrival rates and the mean holding times are: the mean load, in
/// erlangs, on a link without limit.
std::vector<std::vector<double>> lagging_loads(const Timetable& timetable,
                                               const std::vector<std::vector<double>>& arrival,
                                               const std::vector<std::vector<double>>& holding);

/// Why no capacities were found at which class k meets its target, as a clause.
std::string why_no_schedule(const Schedule& schedule, std::size_t k, bool settled);

/// For the timetable of the scenario's first profile regime, under its first rule. Throws
/// InvalidInput if it has no such regime or no traffic, or if no schedule is found.
Schedule schedule(const Scenario& scenario, const Context& context);

}  // namespace holdfast
