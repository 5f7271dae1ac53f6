#include "sim/planning/search/simulated_schedule.hpp"

#include <fmt/format.h>

#include <cmath>

#include "controller/model/error.hpp"
#include "controller/numeric/gallop.hpp"
#include "sim/planning/search/overall_schedule.hpp"
#include "sim/planning/search/slot_raising.hpp"

namespace holdfast {
namespace {

constexpr int rounds_forgotten = 2;
/// In a confirmation's standard errors: its own reach, and room for its luck and the search's.
constexpr double margin = 6;
constexpr double one_error = 0.3173;  ///< the chance that a mean is off by more

/// One slot's readings, as log(harm / allowed) against the capacity. They lie near a line.
class Response {
 public:
  explicit Response(double usual_slope) : usual_slope_(usual_slope) {}

  void add(int capacity, double log_ratio, double error) {
    points_.push_back({1.0 * capacity, log_ratio, 1 / (error * error + 1e-3)});
  }
  void forget() { points_.clear(); }

  /// Where the line crosses 0. Its slope is drawn towards the usual one.
  double root() const {
    double weight = 0, x = 0, y = 0;
    for (const Point& own : points_) {
      weight += own.weight;
      x += own.weight * own.capacity;
      y += own.weight * own.log_ratio;
    }
    x /= weight;
    y /= weight;
    double xx = 4 / (usual_slope_ * usual_slope_), xy = xx * usual_slope_;
    for (const Point& own : points_) {
      xx += own.weight * (own.capacity - x) * (own.capacity - x);
      xy += own.weight * (own.capacity - x) * (own.log_ratio - y);
    }
    return x - y / std::min(xy / xx, usual_slope_ / 2);
  }

 private:
  struct Point {
    double capacity, log_ratio, weight;
  };
  double usual_slope_;
  std::vector<Point> points_;
};

/// One reading for each of the rates that the schedule is for.
std::vector<Reading> run(Trials& trials, const Schedule& schedule,
                         const std::vector<int>& capacities, const Trials::Manner& manner,
                         std::string_view doing) {
  std::vector<Trials::Order> orders;
  orders.reserve(schedule.rates.size());
  for (const LinkRates& rates : schedule.rates) orders.push_back({rates});
  return trials.run(schedule.with(capacities), orders, manner, doing);
}

/// Of a slot's worst measure with the margin: log(harm / allowed), and its standard error.
std::pair<double, double> excess_in(const SlotGauge& gauge, std::span<const Reading> seen,
                                    std::size_t slot) {
  constexpr Range plausible{-3, 3};
  std::pair<double, double> worst{SlotGauge::grows_in(seen, slot) ? 1 : plausible.low, 1};
  for (const auto& [target, harm, is_thin] : gauge.harms(seen, slot)) {
    const double error = harm.high - harm.mean;
    const double wary = harm.mean + (is_thin ? 0 : margin * error / std::sqrt(SlotGauge::longer));
    if (wary > 0)
      worst = std::max(worst, {std::min(std::log(wary / target.harm_allowed()), plausible.high),
                               std::min(error / wary, 1.0)});
  }
  return worst;
}

/// All slots move at once, since each depends on those before it.
std::vector<int> search_slots(Trials& trials, const SlotGauge& gauge, const Schedule& schedule,
                              const std::vector<int>& guess) {
  constexpr int rounds = SlotGauge::rounds;
  std::vector<int> capacities = guess;
  // Where the harm falls in a cliff, the line would swing from one side of it to the other.
  std::vector<int> most_far(guess.size(), -1), least_clear(guess.size(), most_capacity);
  std::vector<Response> responses;
  for (std::size_t slot = 0; slot < guess.size(); ++slot)
    responses.emplace_back(gauge.usual_slope(slot));
  for (int round = 1, overtime = 0; round <= rounds; ++round) {
    const std::vector<Reading> seen =
        run(trials, schedule, capacities, {.miss = one_error, .periods = gauge.periods()},
            fmt::format("round {} of {}", round, rounds));
    bool is_far = false;
    for (std::size_t slot = 0; slot < capacities.size(); ++slot) {
      if (!schedule.is_open(slot)) continue;
      const auto [log_ratio, error] = excess_in(gauge, seen, slot);
      if (log_ratio > 1 + 2 * error && gauge.units_for(log_ratio, slot) > 2 * gauge.step() &&
          capacities[slot] > most_far[slot]) {
        is_far = true;
        most_far[slot] = capacities[slot];
      }
      if (round > rounds_forgotten && log_ratio < -3 * error)
        least_clear[slot] = std::min(least_clear[slot], capacities[slot]);
      if (round <= rounds_forgotten + 1) responses[slot].forget();
      responses[slot].add(capacities[slot], log_ratio, error);
      // The nearest capacity tells most. The last rounds try what would be chosen.
      const double root = responses[slot].root() - (round < rounds - 1 ? gauge.step() / 2.0 : 0);
      // Too few calls tell nothing against the guess.
      capacities[slot] = std::max(std::min(gauge.in_steps(root, slot), least_clear[slot]),
                                  gauge.is_thin(slot) ? guess[slot] : 0);
    }
    if (is_far && round == rounds_forgotten && ++overtime < 20) --round;
  }
  return capacities;
}

/// It gets the same margin and confirmation as the schedule, or the saving would seem smaller than
/// it is.
std::optional<int> search_constant(Trials& trials, const SlotGauge& gauge,
                                   const Schedule& schedule) {
  const std::vector<Slot>& slots = schedule.plan.slots;
  const auto peak = std::ranges::max_element(slots, {}, &Slot::capacity);
  if (std::ranges::count(schedule.unconfirmed, static_cast<std::size_t>(peak - slots.begin())) > 0)
    return std::nullopt;
  const int step = gauge.step(), highest = peak->capacity / step;
  const auto holds = [&](std::int64_t steps) {
    const std::vector<Reading> seen =
        run(trials, schedule, schedule.constant(static_cast<int>(steps) * step),
            {.miss = one_error, .periods = gauge.periods()}, "a constant capacity");
    for (std::size_t slot = 0; slot < slots.size(); ++slot) {
      const auto [log_ratio, error] = excess_in(gauge, seen, slot);
      if (log_ratio > 1.5 * error || SlotGauge::grows_in(seen, slot)) return false;
    }
    return true;
  };
  int lowest = 1;
  for (std::size_t slot = 0; slot < slots.size(); ++slot)
    lowest = std::max(lowest, schedule.least_open_capacity(slot) / step);
  const auto constant = least_that_holds(
      lowest, std::min(2 * std::int64_t{highest}, std::int64_t{most_capacity / step}), highest,
      holds, 1 + highest / 100);
  if (!constant) return std::nullopt;
  const std::vector<int> guess = schedule.constant(static_cast<int>(*constant) * step);
  if (std::ranges::equal(guess, slots, {}, {}, &Slot::capacity)) return peak->capacity;
  const RaisedSlots found = raise_until_confirmed(trials, gauge, schedule, guess, true);
  if (!found.why_not.empty()) return std::nullopt;
  return std::ranges::max(found.plan.slots, {}, &Slot::capacity).capacity;
}

Plan try_textbook(Trials& trials, const SlotGauge& gauge, const Schedule& schedule,
                  const std::vector<int>& textbook) {
  const std::vector<Reading> seen =
      run(trials, schedule, textbook, {.is_rough = false, .periods = gauge.periods()},
          "the textbook's");
  bool settles = std::ranges::all_of(seen, &Reading::settled);
  for (std::size_t slot = 0; slot < textbook.size(); ++slot)
    settles = settles && !SlotGauge::grows_in(seen, slot);
  const Plan candidate = schedule.with(textbook);
  return settles ? trials.plan_from(candidate, schedule.rates, seen) : candidate;
}

/// As simulate_overall(), for a target in every slot.
std::vector<Reading> simulate_by_slot(Trials& trials, const SlotGauge& gauge,
                                      const std::vector<int>& guess, Schedule& found) {
  const RaisedSlots raised =
      raise_until_confirmed(trials, gauge, found, search_slots(trials, gauge, found, guess), false);
  if (!raised.why_not.empty()) throw InvalidInput(raised.why_not);
  found.plan = raised.plan;
  found.unconfirmed = raised.unconfirmed;
  found.constant_capacity = search_constant(trials, gauge, found);
  return raised.readings;
}

}  // namespace

void simulate_schedule(const Scenario& scenario, const Context& context,
                       const std::vector<int>& guess, const std::vector<int>& textbook,
                       Schedule& found) {
  Scenario tried = scenario;
  tried.link = found.link;
  Trials trials(tried, context, found.plan.rule, found.timetable);
  const SlotGauge gauge(scenario, found, trials.period_runs());
  const std::vector<Reading> readings = found.link.over == Over::slot
                                            ? simulate_by_slot(trials, gauge, guess, found)
                                            : simulate_overall(trials, gauge, found);
  found.periods = std::ranges::min(readings, {}, &Reading::periods).periods;
  for (std::size_t k = 0; k < found.link.classes.size(); ++k) {
    if (std::ranges::any_of(readings, [k](const Reading& reading) { return reading.grew[k]; }))
      found.notes.push_back(fmt::format(
          "the queue of '{}', which has no target, grows without end; give it a max_mean_wait",
          found.link.classes[k].name));
  }
  found.textbook = try_textbook(trials, gauge, found, textbook);
}

}  // namespace holdfast
