#pragma once

#include <vector>

#include "sim/study/experiment/setup.hpp"

namespace holdfast {

/// What one regime's runs may cost together, in baseline events.
struct RegimeBudget {
  double usual = 0;  ///< for precision, and for judging targets
  double most = 0;   ///< if they take more to settle
};

/// Gives each draw its share. If the shortest runs would pass it, there are fewer replications, and
/// then fewer draws unless the user chose those. Returns what the shortest runs cost then.
double fit_to_budget(const Scenario& scenario, RegimeBudget budget, std::vector<Setup>& draws);

}  // namespace holdfast
