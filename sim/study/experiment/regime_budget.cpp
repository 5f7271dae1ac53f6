#include "sim/study/experiment/regime_budget.hpp"

#include <algorithm>

namespace holdfast {
namespace {

constexpr std::size_t fewest_draws = 8;
/// The last stage overshoots, and a run that raises a doubt goes on for another.
constexpr double room_to_settle = 3;

}  // namespace

double fit_to_budget(const Scenario& scenario, RegimeBudget budget, std::vector<Setup>& draws) {
  const auto cost = [&] {
    double sum = 0;
    for (const Setup& setup : draws) sum += least_cost(scenario, setup);
    return sum;
  };
  const auto halve_down_to = [&](int fewest) {
    while (!scenario.simulation.replications && draws[0].replications >= 2 * fewest &&
           2 * cost() > budget.usual) {
      for (Setup& setup : draws) setup.replications /= 2;
    }
  };
  const Kernel kernel = draws[0].kernel;
  if (std::holds_alternative<RedrawnRates>(draws[0].traffic[0])) {
    const int replications = draws[0].replications;
    halve_down_to(64);
    draws[0].is_brief = 2 * cost() > budget.usual;
    if (draws[0].is_brief) draws[0].replications = replications;
  }
  halve_down_to(kernel == Kernel::counts                       ? 32
                : kernel == Kernel::events && draws.size() > 1 ? 8
                                                               : 16);
  while (!scenario.names_its_regimes && draws.size() >= 2 * fewest_draws &&
         2 * cost() > budget.most)
    draws.erase(draws.begin() + std::ssize(draws) / 2, draws.end());

  const double least = cost();
  const double allowed = std::max(budget.usual, room_to_settle * std::min(least, budget.most));
  for (Setup& setup : draws) {
    const double share = least > 0 ? least_cost(scenario, setup) / least : 1;
    setup.draws = static_cast<int>(draws.size());
    setup.most_effort = std::max(share, 0.5 / setup.draws) * allowed /
                        cost_of_step(scenario.link, kernel) /
                        static_cast<double>(setup.traffic.size());
  }
  return least;
}

}  // namespace holdfast
