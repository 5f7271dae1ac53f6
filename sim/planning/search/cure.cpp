#include "sim/planning/search/cure.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/link/methods.hpp"
#include "sim/planning/search/simulated_search.hpp"

namespace holdfast {
namespace {

/// Of the budget, for each search.
constexpr double share_for_a_cure = 0.3;
constexpr double usual_blocking = 0.01;

/// So many calls are served within this share of the class's patience, on the fewest units that can
/// carry it.
int places_within(const CallClass& calls, double share) {
  const double servers =
      std::floor(calls.load_at(calls.arrival_rate.high, calls.holding_rate.low)) + 1;
  return static_cast<int>(std::min<double>(
      share * servers * calls.holding_rate.low / calls.patience().high + 1e-9, most_capacity));
}

}  // namespace

std::optional<Cure> find_cure(const Scenario& scenario, const Plan* to_beat,
                              const Context& context) {
  if (!has(scenario.link, Feature::vain_work)) return std::nullopt;
  std::optional<Cure> best;
  std::vector<std::optional<int>> tried(scenario.link.classes.size());
  // A time-out is safe with the first. Callers of varied patience need a shorter queue.
  for (const double share : {0.4, 0.1, 0.02}) {
    SearchBrief brief{
        .view = "shorter queues", .link = scenario.link, .share = share_for_a_cure, .stretch = 2};
    std::vector<std::optional<int>> places(tried.size());
    for (std::size_t k = 0; k < places.size(); ++k) {
      CallClass& calls = brief.link.classes[k];
      if (!calls.serves_abandoned || calls.patience().high == 0 ||
          places_within(calls, share) >= calls.places().value_or(most_capacity))
        continue;
      places[k] = calls.max_waiting = places_within(calls, share);
      // A full queue blocks, which the targets for waiting alone would let pass.
      const bool counts_blocked =
          calls.max_blocking || calls.service_level ||
          (calls.max_failure && !(calls.retry && calls.retry->never_gives_up()));
      if (!counts_blocked) calls.max_blocking = calls.max_abandonment.value_or(usual_blocking);
    }
    if (std::exchange(tried, places) == places) continue;
    if (const Plan* known = best ? &best->plan : to_beat)
      brief.to_beat = {known->capacity, known->rule};
    if (std::optional<SimulatedPlan> plan = search_by_simulation(scenario, brief, context).plan)
      best = {std::move(places), std::move(*plan)};
  }
  return best;
}

}  // namespace holdfast
