#pragma once

#include <optional>
#include <vector>

#include "controller/link/measure.hpp"

namespace holdfast {

enum class Meets { unknown, yes, no };

/// What is known of two things together.
constexpr Meets both(Meets one, Meets other) {
  return one == Meets::no || other == Meets::no ? Meets::no
         : one == Meets::yes                    ? other
                                                : Meets::unknown;
}

/// A service level as the share of calls that miss it, so that less is better under every measure.
/// It is its own inverse.
constexpr double harm_of(Measure measure, double value) {
  return about(measure).worse == Extreme::max ? value : 1 - value;
}

/// The worst value that one class's measure may have.
struct Target {
  Measure measure;
  double value = 0;

  bool operator==(const Target&) const = default;

  /// By how much a value is better than it must be.
  constexpr double room(double found) const {
    return about(measure).worse == Extreme::max ? value - found : found - value;
  }
  /// The test of a target, for a value that is known to lie between two ends. Proofs, simulations
  /// and replays differ only in where those ends come from.
  template <class Interval>
  constexpr Meets met_by(const Interval& found) const {
    if (room(found.low) >= 0 && room(found.high) >= 0) return Meets::yes;
    return room(found.low) < 0 && room(found.high) < 0 ? Meets::no : Meets::unknown;
  }
  /// For a quotient of counts: 7% of 100 calls is 7, whichever way the two round.
  constexpr bool met_by_count(double found) const {
    return met_by(Range{found * (1 - 1e-11), found * (1 + 1e-11)}) != Meets::no;
  }

  constexpr double harm_allowed() const { return harm_of(measure, value); }
  /// How many times the allowed harm a value comes to.
  constexpr double strain(double found) const { return harm_of(measure, found) / harm_allowed(); }
};

/// The value of a class's target under one row of the table, if it has one.
std::optional<double> target_value(const CallClass& calls, const MeasureKind& row);

std::optional<Target> target_of(const Link& link, Measure measure);
/// In the order of class_measures().
std::vector<Target> targets_of(const Link& link);

/// Whether the class has a target that is only for calls that wait.
bool has_target_for_waiting(const CallClass& calls);

/// Calls that neither wait nor retry fail just when they are blocked. So this moves their target
/// for failure to that for blocking.
void take_failure_as_blocking(CallClass& calls);

}  // namespace holdfast
