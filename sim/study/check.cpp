#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/methods.hpp"
#include "controller/model/error.hpp"
#include "controller/plan/plan.hpp"
#include "controller/service/extremes.hpp"
#include "sim/study/check.hpp"
#include "sim/study/wants.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {
namespace {

constexpr double most_replications_at_once = 1e6;
constexpr double most_traced_calls = 2e6, most_traced_rate = 1e5;

void require(bool holds, std::string_view subject, std::string_view rule) {
  if (!holds) throw InvalidInput(fmt::format("{}: {}", subject, rule));
}

bool is_positive(double value) { return value > 0 && std::isfinite(value); }

bool are_arrival_rates(const std::vector<double>& rates, const Link& link) {
  return rates.size() == link.classes.size() &&
         std::ranges::all_of(rates, [](double rate) { return rate == 0 || is_positive(rate); });
}

void check(const LinkRates& rates, const Link& link, const std::string& subject) {
  require(are_arrival_rates(rates.arrival, link) && rates.holding.size() == link.classes.size() &&
              std::ranges::all_of(rates.holding, is_positive),
          subject, "each class needs an arrival rate of at least 0 and a holding rate above 0");
  require(rates.patience.empty() || are_arrival_rates(rates.patience, link), subject,
          "each class needs a patience rate of at least 0, or none does");
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    require(!calls.sources || rates.arrival[k] > 0, subject,
            "a class with sources needs an arrival rate above 0");
    require(rates.retry.empty() || (rates.retry.size() == link.classes.size() &&
                                    (!calls.retry || is_positive(rates.retry[k]))),
            subject,
            "each class needs a rate of retries, which is above 0 if it retries, or none does");
  }
}

/// With one that is never come back to, the long run would depend on where it starts.
void require_return_to_each(const std::vector<Phase>& phases, const std::string& subject) {
  for (std::size_t first = 0; first < phases.size(); ++first) {
    std::vector<std::size_t> reached{first};
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const std::vector<double>& weights = phases[reached[next]].next;
      for (std::size_t to = 0; to < phases.size(); ++to) {
        if ((weights.empty() || weights[to] > 0) && std::ranges::count(reached, to) == 0)
          reached.push_back(to);
      }
    }
    for (std::size_t to = 0; to < phases.size(); ++to)
      require(std::ranges::count(reached, to) > 0, subject,
              fmt::format("nothing leads from the phase '{}' back to '{}'; add a way to some next",
                          phases[first].name, phases[to].name));
  }
}

void check(const std::vector<Phase>& phases, const Link& link, const std::string& subject) {
  require(phases.size() >= 2 && phases.size() <= most_phases, subject,
          fmt::format("it needs 2 to {} phases, each as a [[regime.phase]]", most_phases));
  for (std::size_t own = 0; own < phases.size(); ++own) {
    const auto& [name, rates, stay, next] = phases[own];
    const std::string phase = fmt::format("{}, phase '{}'", subject, name);
    check(rates, link, phase);
    require(is_positive(stay), phase, "stay must be above 0");
    if (next.empty()) continue;
    require(next.size() == phases.size() && std::ranges::max(next) > 0 &&
                std::ranges::all_of(
                    next, [](double weight) { return weight == 0 || is_positive(weight); }),
            phase, "next needs a weight of at least 0 for each phase, and some weight above 0");
    require(next[own] == 0, phase, "it cannot come next to itself; give it a longer stay instead");
  }
  require_return_to_each(phases, subject);
}

void check(const Regime& regime, const Link& link) {
  const std::string subject = fmt::format("regime '{}'", regime.name);
  require(regime.draws >= 2, subject, "draws must be at least 2");
  require(is_positive(regime.dwell.value_or(1)), subject, "dwell must be above 0");
  if (regime.kind == Regime::Kind::fixed && regime.at == Regime::At::given)
    check(regime.rates, link, subject);
  if (regime.kind == Regime::Kind::markov) check(regime.phases, link, subject);
  require(
      regime.kind != Regime::Kind::worst || !regime.dwell || !measure_of(regime).is_per_class(),
      subject,
      "with a dwell, the rates can be worst for throughput or for loss; choose one of those, or "
      "remove the dwell");
  const bool aims_at_worst = regime.kind == Regime::Kind::worst ||
                             (regime.kind == Regime::Kind::fixed && regime.at == Regime::At::worst);
  require(!regime.measure || aims_at_worst, subject,
          "only worst, and fixed at worst, take a measure");
  require(measure_of(regime).call_class < link.classes.size(), subject,
          "its measure names no class of the link");
  require(!measure_of(regime).is_per_class() ||
              std::ranges::count(class_measures(link), measure_of(regime)) > 0,
          subject,
          "its measure is of a class that does not wait, or has no service_level; give it "
          "mean_patience or that target");
  if (regime.kind != Regime::Kind::profile) return;
  const auto& [start, arrival, period, capacity, high] = regime.timetable;
  require(is_positive(period) && !start.empty() && start.front() >= 0 && start.back() < period &&
              std::ranges::adjacent_find(start, std::greater_equal()) == start.end(),
          subject, "the timetable's starts must ascend, from 0 or more to below its period");
  require(arrival.size() == start.size() &&
              std::ranges::all_of(arrival,
                                  [&](const auto& row) { return are_arrival_rates(row, link); }),
          subject, "each row of the timetable needs an arrival rate of at least 0 per class");
  require(
      high.empty() || (high.size() == start.size() &&
                       std::ranges::all_of(
                           high, [&](const auto& row) { return are_arrival_rates(row, link); })),
      subject, "the high rates must be given like the others, or not at all");
  if (capacity.empty()) return;
  require(capacity.size() == start.size() && std::ranges::min(capacity) >= 0 &&
              std::ranges::max(capacity) > 0 && std::ranges::max(capacity) <= most_capacity,
          subject, "each row of the timetable needs a capacity of at least 0, and some row more");
  require(
      capacity.size() <= most_slots, subject,
      fmt::format("a timetable with capacities has at most {} rows; use longer slots", most_slots));
}

/// Under some policy.
bool has_nominal_values(const Scenario& scenario) {
  const Link known = scenario.link.at(scenario.link.nominal_rates());
  return std::ranges::any_of(scenario.policies, [&](const PolicyChoice& choice) {
    return has_fixed_rate_bounds(known, given_policy(known, choice));
  });
}

void refuse_unlisted(const Scenario& scenario, bool for_simulation) {
  const auto refuse = [&](const std::string& need) {
    throw InvalidInput(fmt::format(
        "{}, and {} needs them listed; use fewer classes or a coarser bandwidth unit, or run only "
        "admit-all, reserve and rule policies under fixed, slow, fast or profile regimes",
        why_unlisted(scenario.link), need));
  };
  for (const PolicyChoice& choice : scenario.policies) {
    if (!is_given(choice) && !choice.controller)
      refuse(fmt::format("the policy '{}'", choice.name));
  }
  if (!for_simulation) {
    if (has_nominal_values(scenario)) return;
    throw InvalidInput(why_unlisted(scenario.link) +
                       ", and nothing exact is known for reservations without them; simulate with "
                       "'holdfast run', use limits instead, or use a coarser bandwidth unit");
  }
  for (const Regime& regime : scenario.regimes) {
    if (aims_at_dependent_extreme(regime) ? !has_fixed_rate_bounds(scenario)
                                          : aims_at_extreme(regime)) {
      refuse(fmt::format("the regime '{}'", regime.name));
    }
  }
}

void check_queues(const Scenario& scenario, bool for_simulation) {
  for (const PolicyChoice& choice : scenario.policies) {
    const std::string subject = fmt::format("policy '{}'", choice.name);
    require(is_given(choice) || can_be_proven(scenario), subject,
            "best-rule needs bounds, and " + why_unproven(scenario) + "; give the rule yourself");
  }
  if (!for_simulation) {
    if (can_be_proven(scenario) && has_nominal_values(scenario)) return;
    throw InvalidInput("nothing is proven here, since " + why_unproven(scenario) +
                       "; simulate it with 'holdfast run'");
  }
  for (const Regime& regime : scenario.regimes) {
    require(!aims_at_extreme(regime) || has_fixed_rate_bounds(scenario),
            fmt::format("regime '{}'", regime.name),
            "its rates come from the bounds, and " + why_unproven(scenario) +
                "; use given or random fixed rates, slow, fast or profile");
  }
}

void refuse_too_many_replications(const Scenario& scenario) {
  double count = 0;
  for (const Regime& regime : scenario.regimes) {
    count += static_cast<double>(scenario.policies.size()) * replications_for(scenario, regime) *
             draws_of(regime);
  }
  if (count > most_replications_at_once) {
    throw InvalidInput(fmt::format(
        "policies, regimes, draws and replications multiply to {:.0f} runs, and the limit is "
        "{:.0f}; lower replications or draws",
        count, most_replications_at_once));
  }
}

/// At the highest rates, so that a run cannot pass the limit by much.
void check_trace(const Scenario& scenario) {
  const double length = *scenario.simulation.trace;
  require(length >= 1e-3 && length <= 1e8, "trace", "it must last from 1 ms to 10⁸ s");
  double rows = 0;
  for (const Regime& regime : scenario.regimes) {
    const Link bounds =
        envelope(scenario.link, regime.kind == Regime::Kind::markov
                                    ? Traffic(phases_of(scenario.link, regime))
                                : regime.kind == Regime::Kind::profile ? Traffic(regime.timetable)
                                : regime.at == Regime::At::given       ? Traffic(regime.rates)
                                                                       : Traffic(RedrawnRates{}));
    double rate = 1 / dwell_of(scenario.link, regime).value_or(HUGE_VAL);
    for (const Phase& phase : regime.phases)
      rate = std::max(rate, 1 / (phase.stay * *dwell_of(scenario.link, regime)));
    if (regime.kind == Regime::Kind::profile)
      rate = static_cast<double>(regime.timetable.start.size()) / regime.timetable.period;
    for (const CallClass& calls : bounds.classes) rate += calls.arrival_rate.high;
    require(rate <= most_traced_rate, "trace",
            fmt::format("its times are whole microseconds, which allows for {:.0f} calls a second; "
                        "scale the scenario's times up",
                        most_traced_rate));
    rows += rate * length * static_cast<double>(scenario.policies.size());
  }
  require(
      rows <= most_traced_calls, "trace",
      fmt::format("all policies and regimes together may have {:.3g} calls and changes of rate, "
                  "and the limit is {:.0f}; trace at most {:.3g} s",
                  rows, most_traced_calls, 0.99 * length * most_traced_calls / rows));
}

void require(const MethodScope& method, Features features, std::string_view subject) {
  if (const std::optional<Feature> feature = method.unhandled(features))
    require(false, subject, fmt::format("{}; {}", method.refusal_of(*feature), method.instead));
}

void check_methods(const Scenario& scenario, const PolicyChoice& choice, bool for_simulation) {
  const std::string subject = fmt::format("policy '{}'", choice.name);
  const Features features = features_of(scenario, choice);
  require(
      !features.has(Feature::varying_capacity) || choice.controller ||
          (is_given(choice) && !features.has(Feature::table)),
      subject,
      "it is made for one capacity, and the timetable's varies; use admit-all, reserve or rule");
  if (features.has(Feature::table)) require(methods::state_tables, features, subject);
  if (features.has(Feature::learning)) require(methods::adaptive, features, subject);
  if (choice.controller) require(methods::own_controllers, features, subject);
  if (!for_simulation) return;
  if (scenario.simulation.trace) require(methods::traces, features, "trace");
  const bool on_vectors = scenario.simulation.engine == EngineKind::vector;
  const bool in_order = features.has(Feature::waiting) && methods::call_kernels.handles(features);
  require(!on_vectors ? methods::event_engine
          : in_order  ? methods::call_kernels
                      : methods::vector_engine,
          features, "engine");
}

void check_laws(const Scenario& scenario) {
  for (const auto* laws : {&scenario.laws, &scenario.patience_laws}) {
    require(laws->empty() || laws->size() == scenario.link.classes.size(), "laws",
            "there must be one per class, or none");
    for (const HoldingLaw& law : *laws) require(is_positive(law.cv), "laws", "cv must be above 0");
  }
}

}  // namespace

void check(const Scenario& scenario, bool for_simulation) {
  check(scenario.link);
  require(!scenario.policies.empty(), "policies", "there must be at least one");
  for (const PolicyChoice& choice : scenario.policies) {
    const bool needs_one = is_given(choice) && choice.kind != PolicyKind::admit_all;
    require(
        choice.given ? needs_one && choice.given->belongs_to(scenario.link) : !needs_one,
        fmt::format("policy '{}'", choice.name),
        "reserve, rule and table policies, and no others, need a given policy made for this link");
    require(choice.objective == Objective::throughput || choice.kind == PolicyKind::maxmin ||
                choice.kind == PolicyKind::best_rule || choice.kind == PolicyKind::adaptive,
            fmt::format("policy '{}'", choice.name),
            "only maxmin, best-rule and adaptive take an objective");
    require(
        (choice.kind == PolicyKind::controller) == (choice.controller != nullptr),
        fmt::format("policy '{}'", choice.name),
        "a controller, and no other kind, is given as code: see the manual's page on controllers");
    require(!choice.memory || (choice.kind == PolicyKind::adaptive && is_positive(*choice.memory)),
            fmt::format("policy '{}'", choice.name),
            "only adaptive takes a memory, which must be above 0");
  }
  check_laws(scenario);
  for (const PolicyChoice& choice : scenario.policies)
    check_methods(scenario, choice, for_simulation);
  for (const Regime& regime : scenario.regimes) {
    check(regime, scenario.link);
    const auto is_opponent = [&](const PolicyChoice& choice) {
      return choice.name == *regime.against && !choice.controller;
    };
    require(!regime.against ||
                (aims_at_extreme(regime) && std::ranges::any_of(scenario.policies, is_opponent)),
            fmt::format("regime '{}'", regime.name),
            "against must name a policy, and goes only with worst or best rates");
  }

  require(
      std::ranges::none_of(scenario.regimes, aims_at_extreme) || !scenario.policies[0].controller,
      "policies",
      "a controller meets the rates that are worst or best for the first policy, so it cannot be "
      "the first");

  if (!methods::state_tables.handles(scenario.link)) {
    check_queues(scenario, for_simulation);
  } else if (!is_listable(scenario.link)) {
    refuse_unlisted(scenario, for_simulation);
  }
  if (!for_simulation) return;

  refuse_too_many_replications(scenario);
  if (scenario.simulation.trace) check_trace(scenario);
  const SimulationOptions& options = scenario.simulation;
  require(is_positive(precision_of(scenario)), "simulation", "precision must be above 0");
  require(is_positive(options.horizon.value_or(1)), "simulation", "horizon must be above 0");
  require(options.warmup.value_or(0) >= 0, "simulation", "warmup must be at least 0");
  require(options.replications.value_or(2) >= 2, "simulation", "replications must be at least 2");
}

void check_for_planning(const Scenario& scenario) {
  check_for_planning(scenario.link);
  for (const Regime& regime : scenario.regimes) {
    if (regime.kind == Regime::Kind::profile) check(regime, scenario.link);
  }
  check_laws(scenario);
  require(methods::event_engine, features_of(scenario), "engine");
  require(scenario.simulation.max_events.value_or(1) > 0, "simulation",
          "max_events must be above 0");
}

}  // namespace holdfast
