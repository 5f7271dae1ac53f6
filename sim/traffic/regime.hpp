#pragma once

#include <optional>
#include <string>
#include <vector>

#include "controller/link/link.hpp"
#include "controller/link/measure.hpp"

namespace holdfast {

/// Arrival rates that repeat. Each row holds from its start until the next row's.
struct Timetable {
  std::vector<double> start;                 ///< seconds, ascending, each below `period`
  std::vector<std::vector<double>> arrival;  ///< per row, then per class; per second
  double period = 0;
  /// Per row, if the capacity varies. When it falls, calls in service go on, and none starts until
  /// it fits.
  std::vector<int> capacity = {};
  /// Like `arrival`, if given: the rates that a schedule is planned for.
  std::vector<std::vector<double>> arrival_high = {};

  double length_of(std::size_t row) const {
    return (row + 1 < start.size() ? start[row + 1] : start[0] + period) - start[row];
  }
};

inline constexpr std::size_t most_phases = 64;

/// One set of rates of a markov regime.
struct Phase {
  std::string name;
  LinkRates rates;
  double stay = 1;  ///< its mean length, in dwells
  /// Per phase: the weight of its coming next. Default: all the others alike.
  std::vector<double> next = {};
};

/// How the rates move during a simulation.
struct Regime {
  enum class Kind { fixed, slow, fast, worst, best, profile, markov };
  enum class At { random, nominal, worst, best, given };
  enum class Draw { uniform, corners };

  std::string name;
  Kind kind = Kind::fixed;
  At at = At::random;    ///< fixed
  int draws = 32;        ///< fixed at random
  LinkRates rates = {};  ///< fixed at given rates
  /// Mean seconds between changes. Without one, worst and best follow every event.
  std::optional<double> dwell = std::nullopt;
  Draw draw = Draw::uniform;  ///< slow and fast
  Timetable timetable = {};   ///< profile
  /// What worst, and fixed at worst, aim at, and what the precision applies to. Default:
  /// throughput.
  std::optional<Measure> measure = std::nullopt;
  /// The name of the policy whose worst or best rates all policies meet. Default: each its own.
  std::optional<std::string> against = std::nullopt;
  std::vector<Phase> phases = {};  ///< markov
};

}  // namespace holdfast
