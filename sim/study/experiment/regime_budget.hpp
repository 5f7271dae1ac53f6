#pragma once

#include <string>
#include <vector>

#include "sim/study/experiment/setup.hpp"

namespace holdfast {

/// What the runs of all regimes may cost together, in baseline events.
struct RegimeBudget {
  double usual = 0;  ///< for precision, and for judging targets
  double most = 0;   ///< if they take more to settle
};

/// A regime's runs, one for each draw.
struct RegimeRuns {
  const Regime* regime = nullptr;
  std::vector<Setup> draws = {};
};

/// Gives each run its share. If the shortest runs would pass that, they get fewer replications.
/// Regimes that the user did not name then get fewer draws, or none. Returns notes that say so.
std::vector<std::string> fit_to_budget(const Scenario& scenario, RegimeBudget budget,
                                       std::vector<RegimeRuns>& regimes);

}  // namespace holdfast
