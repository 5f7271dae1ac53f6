#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "sim/planning/judges/candidate.hpp"

namespace holdfast {

/// What a search may ask of candidates.
struct Oracle {
  /// Per class: how far it is from its targets, and at most 1 if it meets them.
  std::function<std::vector<double>(const Candidate&)> strains;
  std::function<bool()> is_spent;
  bool knows_limits = true;
  bool allows_rules = true;
};

/// Searches for the candidate of least capacity that an oracle passes. It only guesses.
///
/// Holding a class back hurts it and mostly helps the others. So at each capacity, the classes that
/// have room under their targets are held back further until none misses, or none has room.
class RuleSearch {
 public:
  /// Capacities lie from `low` up to below `high`.
  RuleSearch(Link link, Oracle oracle, int low, int high);

  /// `step` is about how far the start may be off.
  std::optional<Candidate> least_from(const Candidate& start, int step);
  /// Searches from now on lie above this capacity.
  void rule_out(int capacity) { low_ = std::max(low_, capacity + unit_); }
  /// Drops the reservations and limits that the candidate passes without.
  Candidate simplified(Candidate candidate);

 private:
  enum class Lever { reserve, limit };
  class Tightness;

  bool passes(const Candidate& candidate) const {
    return std::ranges::max(oracle_.strains(candidate)) <= 1;
  }
  Candidate tidied(Candidate candidate) const;
  /// Finds the least capacity at which `attempt` makes the rule pass, were that monotone.
  template <class Attempt>
  void gallop(Candidate candidate, int step, Attempt attempt);
  /// Leaves the rule as the best that it saw, and returns whether that passes.
  bool balance(Candidate& candidate, Lever lever);
  bool balance_every_way(Candidate& candidate);

  Link link_;
  Oracle oracle_;
  int unit_, low_, high_;

  std::optional<Candidate> best_;
};

}  // namespace holdfast
