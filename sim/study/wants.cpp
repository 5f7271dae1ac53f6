#include "sim/study/wants.hpp"

#include <algorithm>

#include "controller/service/extremes.hpp"

namespace holdfast {

AdmissionPolicy given_policy(const Link& link, const PolicyChoice& choice) {
  return choice.given ? *choice.given : AdmissionPolicy::admit_all(link);
}

bool is_given(const PolicyChoice& choice) {
  return choice.kind == PolicyKind::admit_all || choice.kind == PolicyKind::reserve ||
         choice.kind == PolicyKind::table || choice.kind == PolicyKind::rule;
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
  return std::ranges::all_of(scenario.laws, &HoldingLaw::is_exponential);
}

bool has_fixed_rate_bounds(const Link& link, const std::vector<PolicyChoice>& policies) {
  return is_listable(link) || std::ranges::all_of(policies, [&](const PolicyChoice& choice) {
           return is_given(choice) && has_fixed_rate_bounds(link, given_policy(link, choice));
         });
}

bool wants_service(const Scenario& scenario) {
  return scenario.link.has_targets() ||
         std::ranges::count(scenario.policies, Objective::loss, &PolicyChoice::objective) > 0 ||
         std::ranges::any_of(scenario.regimes,
                             [](const Regime& regime) { return regime.measure.has_value(); });
}

int draws_of(const Regime& regime) {
  return regime.kind == Regime::Kind::fixed && regime.at == Regime::At::random ? regime.draws : 1;
}

int replications_for(const Scenario& scenario, const Regime& regime) {
  return scenario.simulation.replications.value_or(draws_of(regime) > 1 ? 32 : 128);
}

}  // namespace holdfast
