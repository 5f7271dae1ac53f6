#include "sim/verdict/policy_verdict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/link/methods.hpp"
#include "controller/link/rate_points.hpp"
#include "controller/plan/floors.hpp"
#include "sim/planning/judges/simulation_judge.hpp"
#include "sim/study/budget.hpp"
#include "sim/study/experiment/recovery.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

using Basis = PolicyVerdict::Basis;

constexpr auto did_not_settle =
    "the simulation did not settle; raise simulation.max_events, or any horizon or warmup that you "
    "set";
/// Shares of the budget: that which sets the length of the search, and the most for a confirmation.
constexpr double for_the_search = 0.6, for_confirming = 0.4;

/// A mean wait limits the share that hangs up only if no caller's patience is far below the mean.
double load_to_carry(const Scenario& scenario) {
  Link link = scenario.link;
  for (std::size_t k = 0; k < scenario.patience_laws.size(); ++k) {
    const HoldingLaw& law = scenario.patience_laws[k];
    if (!law.is_exponential() && law.kind != HoldingLaw::Kind::deterministic)
      link.classes[k].max_mean_wait.reset();
  }
  double most = 0;
  for (const LinkRates& rates : telling_rates(link, 3 * link.classes.size() + 6))
    most = std::max(most, least_carried_load(link, rates));
  return most;
}

TargetVerdict worst_under(const RegimeResult& regime) {
  return std::max(regime.verdict_by_slot, regime.worst_target()).value_or(TargetVerdict::met);
}

bool has_only_counts(const RegimeResult& regime) {
  return std::ranges::none_of(regime.waits,
                              [](const Waits& waits) { return waits.answered_mean.has_value(); });
}

/// One with a target, that no run can see and no proof covers.
const CallClass* class_without_calls(const Scenario& scenario, const PolicyResult& policy) {
  const Link& link = scenario.link;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const auto is_seen = [&](const RegimeResult& regime) { return regime.blocking[k].high < 1; };
    if (link.classes[k].has_target() && link.classes[k].arrival_rate.high == 0 &&
        std::ranges::none_of(policy.regimes, is_seen) &&
        policy.service->meets(link, View::dependent, k) != Meets::yes)
      return &link.classes[k];
  }
  return nullptr;
}

PolicyVerdict verdict_under_regimes(const Scenario& scenario, const PolicyResult& policy) {
  TargetVerdict worst = TargetVerdict::met;
  for (const RegimeResult& regime : policy.regimes) worst = std::max(worst, worst_under(regime));
  const CallClass* unseen = class_without_calls(scenario, policy);
  const bool is_untried = may_storm(scenario.link) &&
                          !std::ranges::all_of(policy.regimes, [](const RegimeResult& regime) {
                            return regime.recovery.has_value();
                          });
  if (worst == TargetVerdict::missed ||
      (worst == TargetVerdict::met && unseen == nullptr && !is_untried))
    return {worst, Basis::regimes};
  PolicyVerdict verdict{.basis = Basis::regimes};
  if (!std::ranges::all_of(policy.regimes, &RegimeResult::settled)) {
    verdict.would_decide = did_not_settle;
  } else if (is_untried) {
    verdict.would_decide =
        "it is not known whether the link recovers from a backlog; scale the rates and the "
        "capacity down together";
  } else if (unseen != nullptr) {
    verdict.would_decide = fmt::format(
        "no call of '{}' arrives under these regimes; give it an arrival rate, or name no regimes",
        unseen->name);
  } else if (scenario.simulation.engine == EngineKind::vector &&
             has(scenario.link, Feature::waiting) &&
             (has_timed_service_level(scenario.link) || varying_capacity(scenario) != nullptr) &&
             std::ranges::any_of(policy.regimes, has_only_counts)) {
    verdict.would_decide =
        "the vector engine cannot see every measure; choose the event engine, or auto";
  } else {
    verdict.would_decide =
        "a value is too close to its target to call; lower simulation.precision, and raise "
        "simulation.max_events or any horizon that you set";
  }
  return verdict;
}

PolicyVerdict verdict_at_worst_rates(const Scenario& scenario, const std::string& name,
                                     const Control& control, const Context& context) {
  using Outcome = Confirmation::Outcome;
  Trials trials(searched_scenario(scenario, scenario.link), context, "the verdict on " + name,
                control);
  const Plan link{scenario.link.capacity, {}};
  const double step = trials.cost_of_event(link, telling_rates(trials.link(), 1).front());
  const std::optional<double> given = scenario.simulation.max_events;
  const Allowances allowances(
      std::min(given.value_or(HUGE_VAL) * step, for_the_search * budget_of(scenario)));
  SimulationJudge judge(trials, allowances);
  judge.find_worst_rates(link);

  const Confirmation found =
      judge.confirm(link, 1,
                    {.most_cost = given ? *given * step : for_confirming * budget_of(scenario),
                     .shows_misses = true});
  PolicyVerdict verdict{.basis = Basis::search, .rates_searched = found.plan.rates_searched};
  if (std::ranges::any_of(found.readings, &Reading::has_storm))
    return {TargetVerdict::missed, Basis::storm};
  if (found.outcome() == Outcome::unsettled) {
    verdict.would_decide = did_not_settle;
    return verdict;
  }
  verdict.worst = Values(scenario.link);
  for (const Target& target : targets_of(scenario.link))
    verdict.worst.of(target.measure) = found.plan.values.of(target.measure);
  for (std::size_t m = 0; m < trials.measures().size(); ++m) {
    if (!worst_reading(found.readings, m).harm()[m])
      verdict.growing.push_back(trials.measures()[m].call_class);
  }
  if (found.outcome() == Outcome::undecided) {
    verdict.would_decide =
        "a value is too close to its target to call; raise simulation.max_events";
  } else {
    verdict.answer = found.outcome() == Outcome::held ? TargetVerdict::met : TargetVerdict::missed;
  }
  return verdict;
}

}  // namespace

PolicyVerdict proven_verdict(const Scenario& scenario, const PolicyResult& policy) {
  const Link& link = scenario.link;
  PolicyVerdict open{.would_decide = "nothing is proven either way; 'holdfast run' simulates it"};
  // Proofs are for one capacity.
  if (varying_capacity(scenario) != nullptr) return open;
  // With other laws, queues have only what their loads prove, and that holds for any law.
  const bool holds_for_the_laws =
      all_exponential(scenario) || !can_be_proven(scenario) || policy.service->any_holding_law;
  const Meets meets =
      holds_for_the_laws ? policy.service->meets(link, View::dependent) : Meets::unknown;
  if (meets != Meets::unknown)
    return {meets == Meets::yes ? TargetVerdict::met : TargetVerdict::missed};
  const double load = load_to_carry(scenario);
  return load > link.capacity ? PolicyVerdict{TargetVerdict::missed, Basis::load, load} : open;
}

bool regimes_give_verdict(const Scenario& scenario) {
  return (scenario.names_its_regimes && !scenario.regimes.empty()) ||
         varying_capacity(scenario) != nullptr;
}

PolicyVerdict simulated_verdict(const Scenario& scenario, const PolicyResult& policy,
                                const Control& control, const Context& context) {
  const auto has_storm = [&](const RegimeResult& regime) {
    return regime.has_storm() &&
           (regimes_give_verdict(scenario) || regime.kind == Regime::Kind::fixed);
  };
  if (std::ranges::any_of(policy.regimes, has_storm)) return {TargetVerdict::missed, Basis::storm};
  if (regimes_give_verdict(scenario)) return verdict_under_regimes(scenario, policy);
  PolicyVerdict found = verdict_at_worst_rates(scenario, policy.name, control, context);
  // A random draw may have met worse rates than the search did.
  const auto misses = [](const RegimeResult& regime) {
    return regime.kind == Regime::Kind::fixed && worst_under(regime) == TargetVerdict::missed;
  };
  if (found.answer != TargetVerdict::missed && std::ranges::any_of(policy.regimes, misses))
    return {TargetVerdict::missed, Basis::regimes};
  return found;
}

}  // namespace holdfast
