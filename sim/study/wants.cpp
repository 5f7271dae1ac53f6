#include "sim/study/wants.hpp"

#include <algorithm>

#include "controller/link/methods.hpp"
#include "controller/queue/layout.hpp"
#include "controller/service/extremes.hpp"

namespace holdfast {

AdmissionPolicy given_policy(const Link& link, const PolicyChoice& choice) {
  return choice.given ? *choice.given : AdmissionPolicy::admit_all(link);
}

bool is_given(const PolicyChoice& choice) {
  return choice.kind == PolicyKind::admit_all || choice.kind == PolicyKind::reserve ||
         choice.kind == PolicyKind::table || choice.kind == PolicyKind::rule;
}

bool has_own_controller(const Scenario& scenario) {
  return std::ranges::count(scenario.policies, PolicyKind::controller, &PolicyChoice::kind) > 0;
}

bool aims_at_dependent_extreme(const Regime& regime) {
  return regime.kind == Regime::Kind::fixed &&
         (regime.at == Regime::At::worst || regime.at == Regime::At::best);
}

bool aims_at_extreme(const Regime& regime) {
  return regime.kind == Regime::Kind::worst || regime.kind == Regime::Kind::best ||
         aims_at_dependent_extreme(regime);
}

bool all_exponential(const Scenario& scenario) {
  for (std::size_t k = 0; k < scenario.patience_laws.size(); ++k) {
    const CallClass& calls = scenario.link.classes.at(k);
    if (calls.patience().high > 0 && calls.places() != 0 &&
        !scenario.patience_laws[k].is_exponential())
      return false;
  }
  return std::ranges::all_of(scenario.laws, &HoldingLaw::is_exponential);
}

Features features_of(const Scenario& scenario) {
  return features_of(scenario.link).with(Feature::other_laws, !all_exponential(scenario));
}

Features features_of(const Scenario& scenario, const PolicyChoice& choice) {
  const bool is_rule = choice.kind == PolicyKind::best_rule ||
                       (is_given(choice) && !given_policy(scenario.link, choice).is_table());
  return features_of(scenario)
      .with(Feature::table, !is_rule && choice.kind != PolicyKind::controller)
      .with(Feature::own_controller, choice.kind == PolicyKind::controller)
      .with(Feature::learning, choice.kind == PolicyKind::adaptive)
      .with(Feature::varying_capacity, varying_capacity(scenario) != nullptr);
}

bool can_be_proven(const Scenario& scenario) {
  return bounds_for(features_of(scenario)) != nullptr;
}

bool can_list_tables(const Link& link) {
  return methods::state_tables.handles(link) && is_listable(link);
}

bool has_fixed_rate_bounds(const Scenario& scenario) {
  const Link& link = scenario.link;
  if (can_list_tables(link)) return true;
  return can_be_proven(scenario) &&
         std::ranges::all_of(scenario.policies, [&](const PolicyChoice& choice) {
           return (is_given(choice) || choice.controller || !methods::state_tables.handles(link)) &&
                  has_fixed_rate_bounds(link, given_policy(link, choice));
         });
}

bool has_moving_rate_bounds(const Scenario& scenario) {
  return methods::state_tables.handles(scenario.link) ? is_listable(scenario.link)
                                                      : has_fixed_rate_bounds(scenario);
}

bool wants_service(const Scenario& scenario) {
  return scenario.link.has_targets() || !has_only_blocking(scenario.link) ||
         std::ranges::count(scenario.policies, Objective::loss, &PolicyChoice::objective) > 0 ||
         std::ranges::any_of(scenario.regimes,
                             [](const Regime& regime) { return regime.measure.has_value(); });
}

double precision_of(const Scenario& scenario) {
  return scenario.simulation.precision.value_or(
      scenario.link.has_targets() || has_own_controller(scenario) ? 0.01 : 0.001);
}

int draws_of(const Regime& regime) {
  return regime.kind == Regime::Kind::fixed && regime.at == Regime::At::random ? regime.draws : 1;
}

int replications_for(const Scenario& scenario, const Regime& regime) {
  return scenario.simulation.replications.value_or(draws_of(regime) > 1 ? 32 : 128);
}

const Timetable* varying_capacity(const Scenario& scenario) {
  for (const Regime& regime : scenario.regimes) {
    if (regime.kind == Regime::Kind::profile && !regime.timetable.capacity.empty())
      return &regime.timetable;
  }
  return nullptr;
}

std::string why_unproven(const Scenario& scenario) {
  if (const std::optional<Feature> feature = methods::queue_bounds.unhandled(features_of(scenario)))
    return methods::queue_bounds.refusal_of(*feature);
  const Link& link = scenario.link;
  for (const PolicyChoice& choice : scenario.policies) {
    const AdmissionPolicy policy = given_policy(link, choice);
    if (!policy.is_table() && !has_fixed_rate_bounds(link, policy))
      return why_unproven(link, policy.rule());
  }
  return why_unproven(link, Rule::admit_all(link.classes.size()));
}

}  // namespace holdfast
