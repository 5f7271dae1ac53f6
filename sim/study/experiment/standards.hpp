#pragma once

#include "sim/study/bounds/link_solution.hpp"
#include "sim/study/experiment/verdicts.hpp"

// What a regime's simulated values are held to.

namespace holdfast {

/// Which bounds are promised under a regime. It notes why some are not.
Standard standard_for(const Scenario& scenario, const Regime& regime,
                      std::vector<std::string>& notes);

/// Per policy: its true throughput under this traffic, where that can be proven.
std::vector<std::optional<Bracket>> exact_throughputs(const Scenario& scenario,
                                                      const Regime& regime, const Traffic& traffic,
                                                      LinkSolution& solution,
                                                      const Context& context);

}  // namespace holdfast
