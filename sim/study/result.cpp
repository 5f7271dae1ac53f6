#include "sim/study/result.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "controller/link/methods.hpp"

namespace holdfast {

bool act_alike(const PolicyResult& one, const PolicyResult& other) {
  if (one.has_memory() || other.has_memory()) return &one == &other;
  if (!one.listed || !other.listed || one.follows_slots) return one.rule == other.rule;
  const auto behaviour = [](const PolicyResult& policy) {
    std::vector<std::tuple<std::uint32_t, std::uint16_t, double>> refusals;
    for (const auto& [state, k, reachable, admit] : policy.refusals) {
      if (reachable) refusals.emplace_back(state, k, admit);
    }
    return refusals;
  };
  const auto same_share = [](const ActionShare& a, const ActionShare& b) {
    return a.action == b.action && a.probability == b.probability;
  };
  return behaviour(one) == behaviour(other) &&
         std::ranges::equal(one.actions, other.actions, same_share);
}

std::optional<Bounds> PolicyResult::moving_bounds() const {
  if (adaptation && adaptation->ceiling) return Bounds{adaptation->guarantee, *adaptation->ceiling};
  if (!analysis || !analysis->has_independent()) return std::nullopt;
  return analysis->independent;
}

std::optional<Estimate> RegimeResult::estimate(Measure measure) const {
  return std::isfinite(of(measure).mean) ? std::optional(of(measure)) : std::nullopt;
}

std::optional<TargetVerdict> RegimeResult::worst_target(
    std::optional<std::size_t> call_class) const {
  std::optional<TargetVerdict> worst;
  for (const auto list : targets.lists) {
    for (std::size_t k = 0; k < (targets.*list).size(); ++k) {
      if (call_class.value_or(k) == k) worst = std::max(worst, (targets.*list)[k]);
    }
  }
  return worst;
}

Offer Result::offer(View view) const {
  const Plan* simulated = simulated_plans.in(view);
  if (const std::optional<CapacityPlan>& proven = plans->in(view))
    return {&proven->rule, &proven->admit_all, simulated};
  const bool is_for_fixed_rates = view == View::dependent || !link->has_ranges();
  const bool has_other = simulated != nullptr && is_for_fixed_rates && simulated_plans.admit_all;
  return {simulated, has_other ? &*simulated_plans.admit_all : nullptr, simulated};
}

View Result::view_to_buy() const {
  return offer(View::dependent).lead != nullptr ? View::dependent : View::nominal;
}

bool Result::has_bounds() const {
  if (policies.empty()) return false;
  if (!link || methods::state_tables.handles(*link))
    return policies.front().listed || policies.front().adaptation;
  return std::ranges::all_of(
      policies, [](const PolicyResult& policy) { return policy.moving_bounds().has_value(); });
}

bool Result::promises_kept() const {
  if (!link) return true;
  std::vector<Measure> measures = class_measures(*link);
  measures.insert(measures.end(), {Measure::throughput(), Measure::loss()});
  for (const PolicyResult& policy : policies) {
    for (const RegimeResult& regime : policy.regimes) {
      for (const Measure measure : measures) {
        for (const auto& [name, verdict] : verdict_kinds) {
          if (is_broken(regime.verdicts.of(measure).*verdict)) return false;
        }
      }
    }
  }
  return true;
}

}  // namespace holdfast
