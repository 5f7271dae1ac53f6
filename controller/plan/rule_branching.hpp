#pragma once

#include <functional>

#include "controller/link/link_model.hpp"
#include "controller/plan/effort.hpp"

namespace holdfast {

/// Branch and bound over all rules. A set of rules is relaxed to the tables that admit wherever all
/// those rules do, and refuse wherever they all do.
struct RuleBranching {
  /// With its classes apart.
  const LinkModel& link;
  /// Gets the actions that the set allows. Nothing if no such table is of any use; or else the
  /// share of time in each state under a promising one, which may be empty.
  std::function<std::optional<std::vector<double>>(std::span<const char>)> relax;
  /// Gets a set that is down to one rule. True ends the search.
  std::function<bool(const Rule&)> judge;
  Effort& effort;

  /// False if the effort was spent, or `judge` ended the search, before all rules were covered.
  bool cover_all() const;
};

}  // namespace holdfast
