#include "sim/planning/search/schedule.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "controller/link/methods.hpp"
#include "controller/link/rule_room.hpp"
#include "controller/model/error.hpp"
#include "controller/schedule/forward_schedule.hpp"
#include "sim/planning/search/poisson_capacity.hpp"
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
/// most. A service level with a time can suffer from either.
std::vector<LinkRates> rates_to_plan(const Link& link) {
  LinkRates patient = link.nominal_rates();
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    patient.holding[k] = link.classes[k].holding_rate.low;
    if (link.classes[k].waits()) patient.patience[k] = link.classes[k].patience().low;
  }
  LinkRates hasty = patient;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    if (target_of(link, Measure::abandonment(k)) || calls.has_timed_service_level())
      hasty.patience[k] = calls.patience().high;
  }
  return hasty == patient ? std::vector{patient} : std::vector{patient, hasty};
}

/// On a link without limit the mean load m follows m' = λ − μ m, and is the same after each period.
std::vector<std::vector<double>> lagging_loads(const Timetable& timetable,
                                               const std::vector<double>& holding) {
  std::vector<std::vector<double>> loads(timetable.start.size(), holding);
  for (std::size_t k = 0; k < holding.size(); ++k) {
    double load = 0;
    for (int pass = 0; pass < 2; ++pass) {
      load /= -std::expm1(-holding[k] * timetable.period);
      for (std::size_t slot = 0; slot < loads.size(); ++slot) {
        const double steady = timetable.arrival_high[slot][k] / holding[k];
        const double lifetimes = holding[k] * timetable.length_of(slot),
                     gone = -std::expm1(-lifetimes);
        loads[slot][k] = std::max(steady + (load - steady) * gone / lifetimes, 0.0);
        load += (steady - load) * gone;
      }
    }
  }
  return loads;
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
        if (arrivals == 0 && !calls.waits()) calls.max_blocking.reset();
        never_used = std::min(never_used, found.plan.rule.reserve[k]);
      }
      capacities[slot] = std::max(
          {capacities[slot], std::min(poisson_capacity(link, loads) + never_used, most_capacity),
           found.least_open_capacity(slot)});
    }
  }
  return capacities;
}

/// False if the forward equations are too dear.
bool prove_schedule(const Scenario& scenario, const Context& context, const std::vector<int>& guess,
                    const std::vector<int>& textbook, Schedule& found) {
  const CallClass& calls = found.link.classes[0];
  const LinkRates& rates = found.rates[0];
  const int reserve = found.plan.rule.reserve[0];
  const int most = found.plan.rule.limit[0].value_or((most_capacity - reserve) / calls.size);
  const auto servers_in = [&](const std::vector<int>& capacities) {
    std::vector<int> servers = capacities;
    for (int& own : servers) own = std::clamp((own - reserve) / calls.size, 0, most);
    return servers;
  };
  const auto units_for = [&](int servers) {
    return servers > 0 ? servers * calls.size + reserve : 0;
  };
  std::vector<Stretch> stretches;
  for (const int servers : servers_in(guess)) {
    const std::size_t slot = stretches.size();
    stretches.push_back({found.timetable.length_of(slot), found.timetable.arrival_high[slot][0],
                         rates.holding[0], calls.waits() ? rates.patience[0] : 0, calls.places(),
                         servers});
  }
  SolveOptions options = scenario.solver;
  options.checkpoint = [&] { context.check(); };
  options.trace = [&](const Step& step) {
    context.report(fmt::format("scheduling slot {:.0f} of {}", step.value, guess.size()));
  };
  ForwardSchedule forward(found.link, stretches, most, options);
  const auto plan_from = [&](const ForwardSchedule::Proof& proof) {
    std::vector<int> capacities(proof.servers.size());
    std::ranges::transform(proof.servers, capacities.begin(), units_for);
    Plan plan = found.with(capacities);
    plan.evidence = Evidence::proof;
    for (std::size_t slot = 0; slot < capacities.size(); ++slot)
      plan.slots[slot].values = proof.values[slot];
    return plan;
  };
  const std::optional<ForwardSchedule::Proof> proof = forward.least();
  if (!proof) return false;
  found.plan = plan_from(*proof);
  found.warm_up = proof->warm_up;
  found.periods = proof->periods;
  if (!proof->tied.empty())
    found.notes.push_back(fmt::format(
        "{} of the slots may do with less: their value would then equal its target to within "
        "rounding, so that is not proven",
        proof->tied.size()));
  if (const auto other = forward.prove(servers_in(textbook), false))
    found.textbook = plan_from(*other);
  if (const auto constant = forward.least_constant(std::ranges::max(proof->servers)))
    found.constant_capacity = units_for(*constant);
  return true;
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

Schedule schedule(const Scenario& scenario, const Context& context) {
  check_for_planning(scenario);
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
  found.loads = lagging_loads(found.timetable, found.rates[0].holding);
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
  found.timetable.capacity.clear();
  for (const Slot& slot : found.plan.slots) found.timetable.capacity.push_back(slot.capacity);
  found.link.capacity = found.plan.capacity;
  return found;
}

}  // namespace holdfast
