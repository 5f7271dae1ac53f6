#include "sim/study/experiment/regime_budget.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sim/study/budget.hpp"
#include "sim/study/experiment/settling.hpp"

namespace holdfast {
namespace {

constexpr std::size_t fewest_draws = 8;
/// Over the shortest run: what one usually takes, and what it may. The last stage overshoots, and
/// a run that raises a doubt goes on for another.
constexpr double usual_length = 1.4, longest_length = 3;

double cost_of(const Scenario& scenario, const RegimeRuns& runs) {
  double sum = 0;
  for (const Setup& setup : runs.draws) sum += usual_length * least_cost(scenario, setup);
  return sum;
}

bool may_be_brief(const Scenario& scenario, const Setup& setup) {
  const auto* timetable = std::get_if<Timetable>(&setup.traffic[0]);
  if (timetable == nullptr) return std::holds_alternative<RedrawnRates>(setup.traffic[0]);
  return !scenario.simulation.warmup && forgets_within_period(scenario, *timetable);
}

void shorten(const Scenario& scenario, double usual, RegimeRuns& runs) {
  Setup& first = runs.draws[0];
  const auto halve_down_to = [&](int fewest) {
    while (!scenario.simulation.replications && first.replications >= 2 * fewest &&
           cost_of(scenario, runs) > usual) {
      for (Setup& setup : runs.draws) setup.replications /= 2;
    }
  };
  if (may_be_brief(scenario, first)) {
    const int replications = first.replications;
    halve_down_to(64);
    first.is_brief = cost_of(scenario, runs) > usual;
    if (first.is_brief) first.replications = replications;
  }
  halve_down_to(first.kernel == Kernel::counts                            ? 32
                : first.kernel == Kernel::events && runs.draws.size() > 1 ? 8
                                                                          : 16);
}

void share_out(const Scenario& scenario, double allowed, RegimeRuns& runs) {
  const double all = cost_of(scenario, runs) / usual_length;
  for (Setup& setup : runs.draws) {
    setup.draws = static_cast<int>(runs.draws.size());
    const double share =
        std::max(all > 0 ? least_cost(scenario, setup) / all : 0, 0.5 / setup.draws);
    setup.most_effort = share * allowed / cost_of_step(scenario.link, setup.kernel) /
                        static_cast<double>(setup.traffic.size());
  }
}

}  // namespace

std::vector<std::string> fit_to_budget(const Scenario& scenario, RegimeBudget budget,
                                       std::vector<RegimeRuns>& regimes) {
  const double usual = budget.usual / static_cast<double>(regimes.size());
  std::vector<RegimeRuns*> by_cost;
  for (RegimeRuns& runs : regimes) {
    if (runs.draws.empty()) continue;
    shorten(scenario, usual, runs);
    by_cost.push_back(&runs);
  }
  std::ranges::stable_sort(by_cost, {}, [&](const RegimeRuns* runs) {
    return cost_of(scenario, *runs) *
           std::min(1.0, fewest_draws / static_cast<double>(runs->draws.size()));
  });

  std::vector<std::string> notes;
  double left = budget.most, wanted = 0;
  for (RegimeRuns*& runs : by_cost) {
    std::vector<Setup>& draws = runs->draws;
    const std::size_t all_draws = draws.size();
    const double fair = left / static_cast<double>(&by_cost.back() - &runs + 1);
    while (!scenario.names_its_regimes && draws.size() >= 2 * fewest_draws &&
           cost_of(scenario, *runs) > fair / 2)
      draws.erase(draws.begin() + std::ssize(draws) / 2, draws.end());
    const double cost = cost_of(scenario, *runs);
    wanted += cost;
    // A run that cannot settle would only show its start.
    if (cost > left && !scenario.names_its_regimes && runs != by_cost.front()) {
      const double needed = std::ceil(1.5 * wanted / budget.most) * budget_of(scenario);
      notes.push_back(
          fmt::format("the regime {} was left out, since it would not settle within the budget; "
                      "for about {:.0f} min of one core, set solver.budget = {:.0f}",
                      runs->regime->name, minutes_for(needed), needed / budget_unit));
      draws.clear();
      continue;
    }
    if (draws.size() < all_draws)
      notes.push_back(fmt::format(
          "the budget covered {} of the {} draws of the regime {}; raise solver.budget for more",
          draws.size(), all_draws, runs->regime->name));
    const double granted = cost <= left ? cost : fair;
    share_out(scenario, std::max(usual, cost <= left ? cost * longest_length / usual_length : fair),
              *runs);
    left -= granted;
  }
  return notes;
}

}  // namespace holdfast
