#include "controller/plan/proven_plan.hpp"

#include <algorithm>
#include <deque>

#include "controller/link/methods.hpp"
#include "controller/plan/all_rules.hpp"
#include "controller/plan/feasibility.hpp"
#include "controller/plan/floors.hpp"
#include "controller/plan/rule_branching.hpp"

namespace holdfast {

ProvenPlan::ProvenPlan(ProofJudge& judge, const std::optional<CapacityPlan>& narrower)
    : judge_(judge), admit_all_(Rule::admit_all(judge.link().classes.size())) {
  plan_.admit_all.rule = plan_.rule.rule = admit_all_;
  // A link holds its widest call, even one that no target needs.
  plan_.admit_all.at_least = plan_.rule.at_least = judge.link().widest();
  if (!narrower) return;
  plan_.admit_all.at_least = narrower->admit_all.at_least;
  plan_.rule.at_least = narrower->rule.at_least;
  plan_.least_possible = narrower->least_possible;
}

void ProvenPlan::raise_floor(int capacity) {
  plan_.least_possible = std::max(plan_.least_possible, capacity);
  plan_.rule.at_least = std::max(plan_.rule.at_least, capacity);
}

int ProvenPlan::next_for_admit_all(int capacity) {
  int& open = plan_.admit_all.at_least;
  const int next = past_refuted(judge_, std::max({capacity, open, carried_floor(judge_)}));
  if (capacity <= open) open = next;
  return next;
}

Meets ProvenPlan::try_admit_all(int capacity) {
  const Meets meets = judge_.meets({capacity, admit_all_});
  Plan& open = plan_.admit_all;
  if (meets == Meets::no && capacity == open.at_least) open.at_least += judge_.unit();
  if (meets != Meets::yes) return meets;
  open.capacity = plan_.rule.capacity = capacity;
  raise_floor(carried_floor(judge_));
  if (methods::loss_shortcuts.handles(judge_.link())) raise_floor(overflow_floor(judge_));
  if (judge_.link().classes.size() > 1) return meets;
  // For a lone class a rule is a smaller link. If its calls are lost, at fixed rates it gains
  // nothing by refusals.
  plan_.rule.at_least = std::max(plan_.rule.at_least, open.at_least);
  if (judge_.rates() == Rates::dependent && methods::loss_shortcuts.handles(judge_.link()))
    raise_floor(open.at_least);
  return meets;
}

Meets ProvenPlan::try_rule(const Plan& candidate) {
  const Meets meets = judge_.meets(candidate);
  if (meets != Meets::yes) return meets;
  plan_.rule.capacity = candidate.capacity;
  plan_.rule.rule = candidate.rule;
  // Admit-all's own search may have stepped over this capacity.
  if (candidate.admits_all()) plan_.admit_all.capacity = candidate.capacity;
  return meets;
}

bool ProvenPlan::rules_out(int capacity, const LinkRates& witness) {
  const Meets meets = any_policy(judge_, capacity, witness, judge_.effort);
  if (meets == Meets::no) raise_floor(capacity + judge_.unit());
  if (meets == Meets::yes) reached_ = capacity;
  return meets == Meets::no;
}

bool ProvenPlan::try_each_rule() {
  const int capacity = plan_.rule.capacity - judge_.unit();
  const Link link = judge_.link().with_capacity(capacity);
  // The first few rules show what one costs, and so whether all are within
  // reach.
  const Effort& effort = judge_.effort;
  constexpr int rules_to_price = 10;
  const double before = effort.left, rules = count_rules(link);
  int tried = 0;
  bool any_open = false;
  const bool covered = for_each_rule(link, [&](const Rule& rule) {
    const Meets meets = try_rule({capacity, rule});
    any_open = any_open || meets == Meets::unknown;
    return meets != Meets::yes && !effort.is_spent() &&
           (++tried < rules_to_price || (before - effort.left) / tried * rules < 3 * before);
  });
  if (covered && !any_open) plan_.rule.at_least = plan_.rule.capacity;
  return plan_.rule.capacity == capacity;
}

bool ProvenPlan::try_all_rules() {
  if (!methods::loss_bounds.handles(judge_.link())) return try_each_rule();
  const int capacity = plan_.rule.capacity - judge_.unit();
  const Link link = judge_.link().with_capacity(capacity);
  Effort& effort = judge_.effort;
  if (10 * Feasibility::work_per_state * count_states(link) > effort.left) return false;
  const LinkModel model(link);
  std::deque<std::pair<LinkRates, Feasibility>> tests;
  const auto relax = [&](std::span<const char> allowed) -> std::optional<std::vector<double>> {
    std::vector<double> time;
    for (const LinkRates& witness : judge_.witnesses()) {
      auto test = std::ranges::find(tests, witness, [](const auto& known) { return known.first; });
      Feasibility& feasibility =
          test != tests.end()
              ? test->second
              : tests.emplace_back(witness, Feasibility(model, witness, judge_.options())).second;
      if (feasibility.run(allowed, effort) == Feasibility::Outcome::impossible) return std::nullopt;
      if (time.empty()) time = feasibility.time();
    }
    return time;
  };
  bool any_open = false;
  const auto judge = [&](const Rule& rule) {
    const Meets meets = try_rule({capacity, rule});
    any_open = any_open || meets == Meets::unknown;
    return meets == Meets::yes;
  };
  const bool covered =
      RuleBranching{.link = model, .relax = relax, .judge = judge, .effort = effort}.cover_all();
  if (covered && !any_open) plan_.rule.at_least = plan_.rule.capacity;
  return plan_.rule.capacity == capacity;
}

CapacityPlan ProvenPlan::finished(Effort for_admit_all, Effort for_the_rule) const {
  CapacityPlan plan = plan_;
  Plan& open = plan.admit_all;
  Plan& ruled = plan.rule;
  plan.least_is_reached = plan.least_possible == reached_ || plan.least_possible == ruled.capacity;
  if (!methods::loss_bounds.handles(judge_.link()))
    std::tie(plan.least_possible, plan.least_is_reached) = std::pair(0, false);
  judge_.add_values(open, for_admit_all);
  if (ruled.capacity == open.capacity) {
    std::tie(ruled.rule, ruled.evidence, ruled.values) =
        std::tie(open.rule, open.evidence, open.values);
  } else {
    judge_.add_values(ruled, for_the_rule);
  }
  return plan;
}

}  // namespace holdfast
