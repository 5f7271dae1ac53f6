#pragma once

#include <algorithm>
#include <functional>
#include <optional>

#include "controller/plan/judge.hpp"

namespace holdfast {

/// The capacities that a search may try: the multiples of `unit` from `low` up to below `high`.
struct Capacities {
  int low = 0, high = 0, unit = 1;
};

/// The capacity halfway between two, rounded down.
inline int between(int low, int high, int unit) { return low + (high - low) / unit / 2 * unit; }

/// Searches for the candidate of least capacity that a judge passes. It may miss one, and proves
/// nothing of smaller capacities.
///
/// Holding a class back hurts it and mostly helps the others. So at each capacity, the classes that
/// have room under their targets are held back further until none misses, or none has room.
class Search {
 public:
  /// What it may change in the rule that it starts from.
  enum class Levers { none, reservations, all };

  /// Keeps a reference to the judge.
  Search(Link link, Judge& judge, Capacities capacities, Levers levers);

  /// `step` is about how far the start's capacity may be off.
  std::optional<Plan> least_from(const Plan& start, int step);
  /// A candidate that passes, with its classes held back so that the tightest has more room.
  Plan roomiest(Plan candidate);
  /// Searches from now on lie above this capacity.
  void rule_out(int capacity) { low_ = std::max(low_, capacity + unit_); }

 private:
  /// Each limit makes a proof dearer, so `few_limits` adds one only where the others have no room
  /// left. It starts so high that a class with a strict target still meets it.
  enum class Lever { reserve, limit, few_limits };
  class Tightness;

  Plan tidied(Plan candidate) const;
  /// Finds the least capacity at which `attempt` makes the rule pass, were that monotone. If it
  /// `may_stop`, it makes do with any that passes once the judge is spent.
  template <class Attempt>
  void gallop(Plan candidate, int step, bool may_stop, Attempt attempt);
  /// Leaves the rule as the best that it saw, and returns whether no strain then passes the goal.
  bool balance(Plan& candidate, Lever lever, double goal = 1);
  bool balance_every_way(Plan& candidate);

  Link link_;
  Judge& judge_;
  int low_, high_, unit_;
  Levers levers_;

  std::optional<Plan> best_;
};

/// Drops the reservations and limits that a rule passes without. If `eases`, it also makes the
/// others as small as will pass, which leaves no margin for a noisy test.
Rule simplified(const Link& link, Rule rule, const std::function<bool(const Rule&)>& passes,
                bool eases);

/// So many standard deviations above a class's highest load. A limit above that is seldom met, so a
/// first one is tried from there down.
int usual_calls(const Link& link, std::size_t k, double deviations = 2);

}  // namespace holdfast
