#include "sim/planning/judges/confirmation.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {

// A false pass needs the interval of the one target that is missed to lie below it. So the number
// of targets and points does not count, but each attempt and each look at a run does. Attempt a
// gets 2^−a of the risk, and shares it equally among its looks.

namespace {

constexpr int most_looks = 64;
/// Of what it may cost. Intervals this far out in the tails need more than the shortest run.
constexpr double least_share = 0.04;

using Outcome = Confirmation::Outcome;

/// The greatest of a reading's outcomes, and how many times too wide its intervals are.
struct Standing {
  Outcome outcome = Outcome::held;
  double doubt = 0;
};

Standing standing_of(const Trials& trials, const Reading& reading, double most_cost,
                     bool shows_misses) {
  Standing standing{.doubt =
                        reading.cost > 0 ? std::sqrt(least_share * most_cost / reading.cost) : 0};
  bool is_hopeless = false;
  for (std::size_t m = 0; m < reading.harm.size(); ++m) {
    if (!reading.harm[m]) return {Outcome::missed};
    if (!target_of(trials.link(), trials.measures()[m])) continue;
    const double allowed = harm_allowed(trials.link(), trials.measures()[m]);
    const auto [mean, low, high] = *reading.harm[m];
    if (low > allowed) return {Outcome::missed};
    if (high <= allowed) continue;
    standing.outcome = Outcome::undecided;
    standing.doubt = std::max(
        {standing.doubt, 1.01, (high - mean) / std::max(std::abs(allowed - mean), 1e-3 * allowed)});
    // Even from a lucky third of the way down, the interval would not end under the target.
    is_hopeless =
        is_hopeless || mean - (mean - low) / 3 + (high - mean) * reading.cost / most_cost > allowed;
  }
  if (is_hopeless && !shows_misses) standing.doubt = 0;
  return standing;
}

}  // namespace

Confirmation confirm(Trials& trials, const Candidate& candidate, std::span<const LinkRates> points,
                     int attempt, double most_cost, bool shows_misses) {
  std::vector<int> looks(points.size());
  std::vector<Trials::Order> orders;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double cost =
        std::clamp(3 * trials.least_cost(candidate, points[i], false), most_cost, 4 * most_cost);
    orders.push_back({points[i], cost, [&, i, cost](const Reading& reading) {
                        ++looks[i];
                        return standing_of(trials, reading, cost, shows_misses).doubt;
                      }});
  }
  const double risk = risk_of_attempt(attempt) / most_looks;
  Confirmation found{
      .readings = trials.run(
          candidate, orders,
          {.draw = static_cast<std::uint64_t>(attempt), .is_rough = false, .miss = 2 * risk},
          "confirmation")};
  for (std::size_t i = 0; i < points.size(); ++i) {
    Outcome own = standing_of(trials, found.readings[i], orders[i].most_cost, shows_misses).outcome;
    if (own == Outcome::held && looks[i] > most_looks) own = Outcome::undecided;
    const Reading& reading = found.readings[i];
    if (!reading.settled && std::ranges::all_of(reading.harm, &std::optional<Estimate>::has_value))
      own = Outcome::unsettled;
    found.outcome = std::max(found.outcome, own);
  }
  return found;
}

}  // namespace holdfast
