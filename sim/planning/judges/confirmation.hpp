#pragma once

#include <span>
#include <vector>

#include "sim/planning/judges/trials.hpp"

namespace holdfast {

/// That a confirmed plan meets every target at the rates that were tried.
inline constexpr double plan_confidence = 0.999;

struct Confirmation {
  /// A miss counts only if its run settled, or if a queue grew.
  enum class Outcome { held, undecided, unsettled, missed };

  std::vector<Outcome> slots = {};     ///< a candidate without slots has one
  std::vector<Reading> readings = {};  ///< per point, with the intervals that decided
  Plan plan = {};                      ///< the candidate, with what those show

  Outcome outcome() const { return std::ranges::max(slots); }
};

/// How long a confirmation's runs are.
struct ConfirmationLength {
  /// Without slots, each goes on until every target's interval lies on one side, or it has cost
  /// this.
  double most_cost = 0;
  /// If not, such a run also ends once it can no longer pass, and the first point is tried alone.
  bool shows_misses = false;
  double periods = 0;            ///< of a schedule's runs, whatever they show
  std::vector<bool> asked = {};  ///< the only slots to tell of, if any
};

/// Runs a candidate at each point, on fresh random numbers. Attempts count from 1. All of them
/// together pass a slot that misses a target with a chance of at most 1 − plan_confidence.
Confirmation confirm(Trials& trials, const Plan& candidate, std::span<const LinkRates> points,
                     int attempt, const ConfirmationLength& length);

}  // namespace holdfast
