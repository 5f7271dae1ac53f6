#pragma once

#include <cmath>
#include <span>
#include <vector>
#include "sim/planning/judges/trials.hpp"

namespace holdfast {

/// That a confirmed plan meets every target at the rates that were tried.
inline constexpr double plan_confidence = 0.999;

/// The chance of a false pass that an attempt may have. They count from 1.
inline double risk_of_attempt(int attempt) { return std::ldexp(1 - plan_confidence, -attempt); }

struct Confirmation {
  /// A miss counts only if its run settled, or if a queue grew.
  enum class Outcome { held, undecided, unsettled, missed };
  Outcome outcome = Outcome::held;
  std::vector<Reading> readings;  ///< per point, with the intervals that decided
};

/// Runs a candidate at each point, on fresh random numbers, until every target's interval lies on
/// one side. Attempts count from 1. All of them together pass a candidate that misses a target with
/// a chance of at most 1 − plan_confidence. A run that can no longer pass ends undecided, unless
/// it `shows_misses`.
Confirmation confirm(Trials& trials, const Candidate& candidate, std::span<const LinkRates> points,
                     int attempt, double most_cost, bool shows_misses = false);

}  // namespace holdfast
