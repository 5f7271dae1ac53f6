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

void require(bool holds, std::string_view subject, std::string_view rule) {
  if (!holds) throw InvalidInput(fmt::format("{}: {}", subject, rule));
}

bool is_positive(double value) { return value > 0 && std::isfinite(value); }

bool are_arrival_rates(const std::vector<double>& rates, const Link& link) {
  return rates.size() == link.classes.size() &&
         std::ranges::all_of(rates, [](double rate) { return rate == 0 || is_positive(rate); });
}

void check(const Regime& regime, const Link& link) {
  const std::string subject = fmt::format("regime '{}'", regime.name);
  require(regime.draws >= 2, subject, "draws must be at least 2");
  require(is_positive(regime.dwell.value_or(1)), subject, "dwell must be above 0");
  if (regime.kind == Regime::Kind::fixed && regime.at == Regime::At::given) {
    require(are_arrival_rates(regime.rates.arrival, link) &&
                regime.rates.holding.size() == link.classes.size() &&
                std::ranges::all_of(regime.rates.holding, is_positive),
            subject, "each class needs an arrival rate of at least 0 and a holding rate above 0");
    require(regime.rates.patience.empty() || are_arrival_rates(regime.rates.patience, link),
            subject, "each class needs a patience rate of at least 0, or none does");
  }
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
    if (!is_given(choice)) refuse(fmt::format("the policy '{}'", choice.name));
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

void require(const MethodScope& method, Features features, std::string_view subject) {
  if (const std::optional<Feature> feature = method.unhandled(features))
    require(false, subject, fmt::format("{}; {}", method.refusal_of(*feature), method.instead));
}

void check_methods(const Scenario& scenario, const PolicyChoice& choice, bool for_simulation) {
  const std::string subject = fmt::format("policy '{}'", choice.name);
  const Features features = features_of(scenario, choice);
  require(
      !features.has(Feature::varying_capacity) ||
          (is_given(choice) && !features.has(Feature::table)),
      subject,
      "it is made for one capacity, and the timetable's varies; use admit-all, reserve or rule");
  if (features.has(Feature::table)) require(methods::state_tables, features, subject);
  if (!for_simulation) return;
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
    require(!choice.memory || (choice.kind == PolicyKind::adaptive && is_positive(*choice.memory)),
            fmt::format("policy '{}'", choice.name),
            "only adaptive takes a memory, which must be above 0");
  }
  check_laws(scenario);
  for (const PolicyChoice& choice : scenario.policies)
    check_methods(scenario, choice, for_simulation);
  for (const Regime& regime : scenario.regimes) {
    check(regime, scenario.link);
    require(!regime.against ||
                (aims_at_extreme(regime) &&
                 std::ranges::count(scenario.policies, *regime.against, &PolicyChoice::name) > 0),
            fmt::format("regime '{}'", regime.name),
            "against must name a policy, and goes only with worst or best rates");
  }

  if (!methods::loss_bounds.handles(scenario.link)) {
    check_queues(scenario, for_simulation);
  } else if (!is_listable(scenario.link)) {
    refuse_unlisted(scenario, for_simulation);
  }
  if (!for_simulation) return;

  refuse_too_many_replications(scenario);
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
