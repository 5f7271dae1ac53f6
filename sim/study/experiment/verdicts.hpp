#pragma once

#include "sim/study/experiment/experiment.hpp"

namespace holdfast {

/// How verdicts are reached.
struct Standard {
  double false_alarm = 0;  ///< the chance allowed for one test
  double resolution = 0;   ///< the engine's own relative error
  bool exponential = true;
  bool leaves_ranges = false;         ///< the regime is a timetable or has a phase that does
  bool keeps_pace = false;            ///< its rates are among those that the paced bounds cover
  std::optional<Bracket> exact = {};  ///< this policy's true throughput

  bool promises_independent() const { return exponential && !leaves_ranges; }
  bool promises_paced() const { return promises_independent() && keeps_pace; }
};

/// What one who knows the rates gets under a regime, if that is known.
struct Yardstick {
  std::vector<Bracket> optima = {};   ///< fixed rates: per experiment
  std::optional<Estimate> mean = {};  ///< ones that change
};

/// One policy's estimates and verdicts under one regime. `experiments` holds one per random draw,
/// or just one, and `policy` is its number in them.
RegimeResult summarize(const Regime& regime, std::span<const Experiment* const> experiments,
                       std::size_t policy, const PolicyResult& solved, const Standard& standard,
                       const Yardstick& informed);

}  // namespace holdfast
