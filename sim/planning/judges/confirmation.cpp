#include "sim/planning/judges/confirmation.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {

// A false pass needs the interval of the one target that is missed to lie below it. So the number
// of targets, slots and points does not count, but each attempt and each look at a run does.
// Attempt a gets 1 / (a (a + 1)) of the risk, and shares it equally among its looks.

namespace {

constexpr int most_looks = 64;
/// Intervals this far out in the tails need more than the shortest run: this share of what it may
/// cost, up to so many baseline events.
constexpr double least_share = 0.04, ample_cost = 1.5e6;

using Outcome = Confirmation::Outcome;

/// The test of one harm. It is absent if its queue grew.
Outcome outcome_of(const Link& link, Measure measure, const std::optional<Estimate>& harm) {
  if (!harm) return Outcome::missed;
  const std::optional<Target> target = target_of(link, measure);
  const Meets meets = target ? target->met_by(as_harm(measure, *harm)) : Meets::yes;
  return meets == Meets::yes  ? Outcome::held
         : meets == Meets::no ? Outcome::missed
                              : Outcome::undecided;
}

Outcome outcome_in(const Trials& trials, const Reading& reading, std::size_t slot) {
  const Reading::Harms& harms = reading.slots[slot];
  if (!reading.settled && std::ranges::all_of(harms, &std::optional<Estimate>::has_value))
    return Outcome::unsettled;
  Outcome worst = Outcome::held;
  for (std::size_t m = 0; m < harms.size(); ++m)
    worst = std::max(worst, outcome_of(trials.link(), trials.measures()[m], harms[m]));
  return worst;
}

/// How many times too wide a reading's intervals are.
double doubt_about(const Trials& trials, const Reading& reading, double most_cost,
                   bool shows_misses) {
  double doubt = reading.cost > 0
                     ? std::sqrt(std::min(least_share * most_cost, ample_cost) / reading.cost)
                     : 0;
  for (std::size_t m = 0; m < trials.measures().size(); ++m) {
    const Measure measure = trials.measures()[m];
    const Outcome outcome = outcome_of(trials.link(), measure, reading.harm()[m]);
    if (outcome == Outcome::missed) return 0;
    if (outcome == Outcome::held) continue;
    const double allowed = target_of(trials.link(), measure)->harm_allowed();
    const auto [mean, low, high] = *reading.harm()[m];
    // Even from a lucky third of the way down, the interval would not end under the target.
    if (!shows_misses &&
        mean - (mean - low) / 3 + (high - mean) * reading.cost / most_cost > allowed)
      return 0;
    doubt =
        std::max({doubt, 1.01, (high - mean) / std::max(std::abs(allowed - mean), 1e-3 * allowed)});
  }
  return doubt;
}

}  // namespace

Confirmation confirm(Trials& trials, const Plan& candidate, std::span<const LinkRates> points,
                     int attempt, const ConfirmationLength& length) {
  const int looks_allowed = length.periods > 0 ? 1 : most_looks;
  std::vector<int> looks(points.size());
  std::vector<Trials::Order> orders;
  for (std::size_t i = 0; i < points.size(); ++i) {
    Trials::Order& order = orders.emplace_back(Trials::Order{points[i]});
    if (length.periods > 0) continue;
    order.most_cost = std::clamp(3 * trials.least_cost(candidate, points[i], false),
                                 length.most_cost, 4 * length.most_cost);
    order.doubt = [&, i](const Reading& reading) {
      ++looks[i];
      return doubt_about(trials, reading, orders[i].most_cost, length.shows_misses);
    };
  }
  const double risk = (1 - plan_confidence) / (attempt * (attempt + 1)) / looks_allowed;
  const Trials::Manner manner{.draw = trials.fresh_draw(),
                              .is_rough = false,
                              .miss = 2 * risk,
                              .periods = length.periods,
                              .asked = length.asked};
  const std::size_t first = length.periods > 0 || length.shows_misses ? orders.size() : 1;
  Confirmation found{
      .readings = trials.run(candidate, std::span(orders).first(first), manner, "confirmation")};
  if (first < orders.size() && outcome_in(trials, found.readings[0], 0) == Outcome::held)
    std::ranges::move(
        trials.run(candidate, std::span(orders).subspan(first), manner, "confirmation"),
        std::back_inserter(found.readings));
  found.slots.assign(found.readings[0].slots.size(),
                     std::ranges::max(looks) > looks_allowed ? Outcome::undecided : Outcome::held);
  for (const Reading& reading : found.readings) {
    for (std::size_t slot = 0; slot < found.slots.size(); ++slot)
      found.slots[slot] = std::max(found.slots[slot], outcome_in(trials, reading, slot));
  }
  found.plan = trials.plan_from(candidate, points.first(found.readings.size()), found.readings);
  found.plan.confidence = plan_confidence;
  return found;
}

}  // namespace holdfast
