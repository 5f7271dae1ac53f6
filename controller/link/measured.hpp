#pragma once

#include <optional>

#include "controller/link/measure.hpp"
#include "controller/numeric/bracket.hpp"

namespace holdfast {

/// What values rest on, and so what their intervals mean.
enum class Evidence {
  none,
  proof,       ///< the exact value lies in the interval
  simulation,  ///< it is a confidence interval
  replay,      ///< what a log's calls met; it has a width only where something had to be drawn
};

/// A measure's value with its interval, under any kind of evidence.
struct Measured {
  double value = 0, low = 0, high = 0;
  bool converged = true;  ///< false if a proven interval is wider than was asked for
  LinkRates at = {};      ///< of a simulation: the worst fixed rates that it tried

  /// Nothing for a bracket that leaves the value open. An endless one is kept.
  static std::optional<Measured> proven(const Bracket& bracket) {
    if (!bracket.is_computed() && bracket.low != bracket.high) return std::nullopt;
    return Measured{bracket.value, bracket.low, bracket.high, bracket.converged};
  }
};

/// For values whose evidence is a proof.
inline Bracket as_bracket(const std::optional<Measured>& proven) {
  return proven ? Bracket{proven->value, proven->low, proven->high, proven->converged} : Bracket{};
}

/// A measure is absent where nothing is known of it.
using Values = ByMeasure<std::optional<Measured>>;

/// One row of a timetable whose capacity varies.
struct Slot {
  double start = 0;  ///< seconds into the period
  int capacity = 0;
  Values values = {};  ///< for the calls that arrive in it
};

}  // namespace holdfast
