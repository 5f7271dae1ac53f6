#include "sim/planning/search/schedule.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "controller/link/methods.hpp"
#include "controller/link/rule_room.hpp"
#include "controller/model/error.hpp"
#include "controller/schedule/forward_schedule.hpp"
#include "sim/planning/search/poisson_capacity.hpp"
#include "sim/planning/search/proven_schedule.hpp"
#include "sim/planning/search/simulated_schedule.hpp"
#include "sim/study/check.hpp"
#include "sim/study/experiment/setup.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

Timetable timetable_to_plan(const Scenario& scenario) {
  const auto regime = std::ranges::find(scenario.regimes, Regime::Kind::profile, &Regime::kind);
  if (regime == scenario.regimes.end())
    throw InvalidInput(
        "a schedule needs a timetable; add a [[regime]] with kind = \"profile\" and file = "
        "\"day.csv\", such as fit writes from a log");
  Timetable timetable = regime->timetable;
  if (timetable.arrival_high.empty()) timetable.arrival_high = timetable.arrival;
  if (timetable.start.size() > most_slots)
    throw InvalidInput(fmt::format("regime '{}': a schedule has at most {} slots; use longer ones",
                                   regime->name, most_slots));
  if (std::ranges::all_of(timetable.arrival_high,
                          [](const auto& row) { return std::ranges::max(row) == 0; }))
    throw InvalidInput(fmt::format(
        "regime '{}': the timetable has no traffic; give some row an arrival rate above 0",
        regime->name));
  return timetable;
}

/// Patient callers make the longest waits and fill the most places, and impatient ones hang up
/// most. A service level with a time can suffer from either, and any measure from quick retries or
/// from slow ones.
std::vector<LinkRates> rates_to_plan(const Link& link) {
  LinkRates patient = link.nominal_rates();
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    patient.holding[k] = link.classes[k].holding_rate.low;
    if (link.classes[k].waits()) patient.patience[k] = link.classes[k].patience().low;
    if (link.classes[k].retry) patient.retry[k] = link.classes[k].retry_rate().high;
  }
  LinkRates hasty = patient;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    if (calls.waits() && (target_of(link, Measure::abandonment(k)) || calls.max_failure ||
                          calls.has_timed_service_level()))
      hasty.patience[k] = calls.patience().high;
  }
  std::vector<LinkRates> all{patient};
  const auto add = [&](const LinkRates& rates) {
    if (std::ranges::count(all, rates) == 0) all.push_back(rates);
  };
  add(hasty);
  for (std::size_t k = 0; k < hasty.retry.size(); ++k)
    hasty.retry[k] = link.classes[k].retry_rate().low;
  add(hasty);
  return all;
}

/// What each slot would need if these loads lasted for ever.
std::vector<int> steady_capacities(const Schedule& found, bool with_lag) {
  std::vector<int> capacities(found.loads.size());
  for (const LinkRates& rates : found.rates) {
    for (std::size_t slot = 0; slot < capacities.size(); ++slot) {
      if (!found.is_open(slot)) continue;
      const Link whole = found.link.at(rates);
      Link link = whole;
      link.classes.clear();
      std::vector<double> loads;
      int never_used = most_capacity;
      for (std::size_t k = 0; k < whole.classes.size(); ++k) {
        const double arrivals = found.timetable.arrival_high[slot][k];
        if (arrivals == 0 && !(with_lag && found.is_present(slot, k))) continue;
        CallClass& calls = link.classes.emplace_back(whole.classes[k]);
        loads.push_back(with_lag ? found.loads[slot][k] : arrivals / rates.holding[k]);
        if (arrivals == 0 && !calls.waits()) calls.max_blocking = calls.max_failure = std::nullopt;
        never_used = std::min(never_used, found.plan.rule.reserve[k]);
      }
      capacities[slot] = std::max(
          {capacities[slot], std::min(poisson_capacity(link, loads) + never_used, most_capacity),
           found.least_open_capacity(slot)});
    }
  }
  return capacities;
}

/// The textbook as it is used: at the mean rates, with no margin.
std::optional<double> hours_at_means(Schedule found) {
  const LinkRates means = found.link.nominal_rates();
  if (found.timetable.arrival_high == found.timetable.arrival && found.rates == std::vector{means})
    return std::nullopt;
  found.timetable.arrival_high = found.timetable.arrival;
  found.rates = {means};
  return found.unit_hours(found.with(steady_capacities(found, false)));
}

}  // namespace

double Schedule::calls_per_hour(std::size_t slot) const {
  return 3600 *
         std::reduce(timetable.arrival_high[slot].begin(), timetable.arrival_high[slot].end());
}

double Schedule::load(std::size_t slot) const {
  double units = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    units += link.classes[k].size * loads[slot][k];
  return units;
}

bool Schedule::is_present(std::size_t slot, std::size_t k) const {
  constexpr double negligible_units = 0.01;
  return timetable.arrival_high[slot][k] > 0 ||
         link.classes[k].size * loads[slot][k] > negligible_units;
}

int Schedule::least_open_capacity(std::size_t slot) const {
  int least = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (timetable.arrival_high[slot][k] > 0)
      least = std::max(least, static_cast<int>(room_needed(link, plan.rule, k)));
  }
  return least;
}

Plan Schedule::with(const std::vector<int>& capacities) const {
  // The rule must be valid on a link of the plan's own capacity.
  Plan candidate{
      std::max({std::ranges::max(capacities), link.widest(), std::ranges::max(plan.rule.reserve)}),
      plan.rule};
  for (std::size_t slot = 0; slot < capacities.size(); ++slot)
    candidate.slots.push_back({timetable.start[slot], capacities[slot]});
  return candidate;
}

std::vector<int> Schedule::constant(int capacity) const {
  std::vector<int> capacities(timetable.start.size());
  for (std::size_t slot = 0; slot < capacities.size(); ++slot)
    capacities[slot] = is_open(slot) ? capacity : 0;
  return capacities;
}

double Schedule::unit_hours(const Plan& of) const {
  double hours = 0;
  for (std::size_t slot = 0; slot < of.slots.size(); ++slot)
    hours += of.slots[slot].capacity * timetable.length_of(slot) / 3600;
  return hours;
}

double Schedule::open_hours() const {
  double hours = 0;
  for (std::size_t slot = 0; slot < timetable.start.size(); ++slot)
    hours += is_open(slot) ? timetable.length_of(slot) / 3600 : 0;
  return hours;
}

// The mean load m follows m' = λ − μ m, and is the same after each period.
std::vector<std::vector<double>> lagging_loads(const Timetable& timetable,
                                               const std::vector<std::vector<double>>& arrival,
                                               const std::vector<std::vector<double>>& holding) {
  std::vector<std::vector<double>> loads = arrival;
  for (std::size_t k = 0; k < arrival[0].size(); ++k) {
    double load = 0, in_a_period = 0;
    for (int pass = 0; pass < 2; ++pass) {
      if (pass > 0) load /= -std::expm1(-in_a_period);
      for (std::size_t slot = 0; slot < loads.size(); ++slot) {
        const double steady = arrival[slot][k] * holding[slot][k];
        const double lifetimes = timetable.length_of(slot) / holding[slot][k],
                     gone = -std::expm1(-lifetimes);
        loads[slot][k] = std::max(steady + (load - steady) * gone / lifetimes, 0.0);
        load += (steady - load) * gone;
        in_a_period += lifetimes;
      }
    }
  }
  return loads;
}

Allocation Schedule::allocation() const {
  std::vector<SlotDemand> slots;
  for (std::size_t slot = 0; slot < timetable.start.size(); ++slot) {
    SlotDemand& own = slots.emplace_back(
        SlotDemand{timetable.length_of(slot), {}, loads[slot], {}, 0, least_open_capacity(slot)});
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      own.calls.push_back(timetable.arrival_high[slot][k] * own.length);
      own.holding.push_back(1 / rates[0].holding[k]);
    }
  }
  return {link.at(rates[0]), slots, spans_of(timetable, link.over), capacity_step(link, plan.rule)};
}

std::string why_no_schedule(const Schedule& schedule, std::size_t k, bool settled) {
  const std::string& name = schedule.link.classes[k].name;
  if (const std::optional<int> limit = schedule.plan.rule.limit[k])
    return fmt::format(
        "no capacity was found at which '{}' meets its target under the rule's limit "
        "of {}; raise that limit",
        name, *limit);
  return settled
             ? fmt::format(
                   "no schedule was confirmed in simulation for '{}'; raise simulation.max_events",
                   name)
             : "no schedule was confirmed, since the simulation did not settle; raise "
               "simulation.max_events";
}

Schedule schedule(const Scenario& scenario, const Context& context) {
  check_for_planning(scenario);
  methods::schedules.require(features_of(scenario));
  const Timetable timetable = timetable_to_plan(scenario);
  Link link = scenario.link;
  link.max_load.reset();
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    link.classes[k].arrival_rate = Range::exactly(
        std::ranges::max(timetable.arrival_high, {}, [k](const auto& row) { return row[k]; })[k]);
    link.classes[k].nominal_arrival_rate.reset();
  }
  Schedule found{link, {0, Rule::admit_all(link.classes.size())}, timetable, rates_to_plan(link)};
  for (const PolicyChoice& choice : scenario.policies) {
    if (!is_given(choice) || choice.kind == PolicyKind::table) continue;
    found.plan.rule = given_policy(scenario.link, choice).rule();
    break;
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const double times =
        link.classes[k].arrival_rate.high / scenario.link.classes[k].arrival_rate.high;
    if (times > 20 && std::isfinite(times))
      found.notes.push_back(
          fmt::format("the timetable's rate of '{}' reaches {:.0f} times the class's own. A bare "
                      "number is per second; write 30/h for another unit",
                      link.classes[k].name, times));
  }
  std::vector<double> holding = found.rates[0].holding;
  for (double& own : holding) own = 1 / own;
  found.loads = lagging_loads(timetable, timetable.arrival_high, {timetable.start.size(), holding});
  const std::vector<int> guess = steady_capacities(found, true),
                         textbook = steady_capacities(found, false);
  const bool is_provable = methods::forward_equations.handles(features_of(scenario)) &&
                           is_decided_on_arrival(found.link);
  if (!is_provable || !prove_schedule(scenario, context, guess, textbook, found)) {
    if (is_provable)
      found.notes.emplace_back(
          "the forward equations proved no schedule within solver.budget, so it was simulated");
    simulate_schedule(scenario, context, guess, textbook, found);
  }
  const Span all = spans_of(timetable, Over::period)[0];
  if (!found.plan.values.has_classes())
    found.plan.values = values_over(link, timetable, found.plan.slots, all);
  if (found.textbook)
    found.textbook->values = values_over(link, timetable, found.textbook->slots, all);
  found.textbook_hours_at_means = hours_at_means(found);
  found.timetable.capacity.clear();
  for (const Slot& slot : found.plan.slots) found.timetable.capacity.push_back(slot.capacity);
  found.link.capacity = found.plan.capacity;
  return found;
}

}  // namespace holdfast
