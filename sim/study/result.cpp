#include "sim/study/result.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace holdfast {

bool act_alike(const PolicyResult& one, const PolicyResult& other) {
  if (one.adaptation || other.adaptation) return &one == &other;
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
  if (proven() == nullptr || !proven()->has_independent()) return std::nullopt;
  return proven()->independent;
}

std::optional<Estimate> RegimeResult::estimate(Measure measure) const {
  if (!measure.is_per_class()) return measure == Measure::loss() ? loss : throughput;
  const Estimate& found = entry_of(measure, blocking, waiting);
  return std::isfinite(found.mean) ? std::optional(found) : std::nullopt;
}

Verdicts RegimeResult::verdicts_on(Measure measure) const {
  if (!measure.is_per_class())
    return measure == Measure::loss() ? loss_verdicts : Verdicts{independent, dependent};
  return blocking_verdicts.empty() ? Verdicts{}
                                   : entry_of(measure, blocking_verdicts, waiting_verdicts);
}

std::optional<TargetVerdict> RegimeResult::target(Measure measure) const {
  return targets.empty() || !measure.is_per_class() ? std::nullopt
                                                    : entry_of(measure, targets, waiting_targets);
}

std::vector<Verdict> RegimeResult::verdicts() const {
  std::vector<Verdicts> pairs = blocking_verdicts;
  pairs.push_back(loss_verdicts);
  for (const auto* list : {&waiting_verdicts.abandonment, &waiting_verdicts.mean_wait,
                           &waiting_verdicts.service_level})
    pairs.insert(pairs.end(), list->begin(), list->end());
  pairs.push_back({independent, dependent});
  std::vector<Verdict> all;
  for (const Verdicts& pair : pairs) {
    for (const auto& verdict : {pair.independent, pair.dependent}) {
      if (verdict) all.push_back(*verdict);
    }
  }
  return all;
}

bool Result::has_bounds() const {
  if (policies.empty()) return false;
  if (!link || !link->has_queues()) return policies.front().analysis || policies.front().adaptation;
  return std::ranges::all_of(
      policies, [](const PolicyResult& policy) { return policy.moving_bounds().has_value(); });
}

bool Result::promises_kept() const {
  for (const PolicyResult& policy : policies) {
    for (const RegimeResult& regime : policy.regimes) {
      for (const Verdict& verdict : regime.verdicts()) {
        if (verdict.promised && !verdict.within) return false;
      }
    }
  }
  return true;
}

}  // namespace holdfast
