#pragma once

#include "sim/study/experiment.hpp"

namespace holdfast {

/// How verdicts are reached.
struct Standard {
  double false_alarm = 0;  ///< the chance allowed for one test
  double resolution = 0;   ///< the engine's own relative error
  bool exponential = true;
};

/// One policy's estimates and verdicts under one regime. `experiments` holds one per random draw,
/// or just one.
RegimeResult summarize(const Regime& regime, std::span<const Experiment* const> experiments,
                       std::size_t policy, const PolicyResult& solved, const Standard& standard);

}  // namespace holdfast
