#include "controller/plan/best_rule.hpp"

#include <cmath>
#include <tuple>
#include <utility>

#include "controller/link/methods.hpp"
#include "controller/model/error.hpp"
#include "controller/plan/all_rules.hpp"
#include "controller/plan/rule_branching.hpp"
#include "controller/plan/rule_climb.hpp"
#include "controller/plan/search.hpp"
#include "controller/queue/layout.hpp"
#include "controller/service/extremes.hpp"
#include "controller/solve/policy_iteration.hpp"

namespace holdfast {
namespace {

/// Maximizes the least reward, which for loss is negative.
class BestRuleSearch {
 public:
  BestRuleSearch(const Link& link, Objective objective, const SolveOptions& options)
      : link_(link, objective),
        options_(options),
        solver_(link_.model, options.checkpoint),
        scale_(reward_scale(link_.model)) {}

  BestRule run();

 private:
  Range solve(std::span<const char> allowed);
  Range value_of(const Rule& rule);
  /// How far a rule of this value may lie below the best, and still be called the best.
  double slack(Range value) const {
    return options_.tolerance * std::abs(value.low) + 1e-13 * scale_;
  }
  /// The search keeps some of that for the last solve and for a simpler rule.
  double margin() const { return 0.6 * slack(best_value_); }

  LinkModel link_;
  const SolveOptions& options_;
  PolicyIteration solver_;
  double scale_;
  Effort effort_;
  Rule best_;
  Range best_value_;
};

Range BestRuleSearch::solve(std::span<const char> allowed) {
  Game game(link_.model, link_.model.ranges, Extreme::min);
  game.allowed = allowed;
  const double before = solver_.work();
  const Range value = solver_.run(game, {.tolerance = 0.3 * options_.tolerance});
  effort_.left -= solver_.work() - before;
  return value;
}

Range BestRuleSearch::value_of(const Rule& rule) {
  std::vector<char> allowed(link_.model.actions());
  for (const Index action : link_.policy_of(AdmissionPolicy::from_rule(link_.link, rule)).action)
    allowed[action] = 1;
  return solve(allowed);
}

BestRule BestRuleSearch::run() {
  const Range optimum = solve({});
  effort_.left = 1e9 * options_.budget;
  const auto report = [&] {
    if (options_.trace)
      options_.trace({"rule", best_value_.middle(), {best_value_.low, optimum.high}});
  };
  const RuleClimb climb{
      .link = link_.link,
      .score = [&](const Rule& rule) { return -value_of(rule).low; },
      .effort = effort_,
      .good_enough = 0.6 * options_.tolerance * std::abs(optimum.high) - optimum.high};
  best_ = climb.from(Rule::admit_all(link_.link.classes.size()));
  best_value_ = value_of(best_);
  report();

  double ceiling = -infinity;  // on every rule that was set aside
  const auto relax = [&](std::span<const char> allowed) -> std::optional<std::vector<double>> {
    if (const double high = solve(allowed).high; high <= best_value_.low + margin()) {
      ceiling = std::max(ceiling, high);
      return std::nullopt;
    }
    return solver_.evaluator.is_direct() ? solver_.evaluator.stationary() : std::vector<double>();
  };
  const auto judge = [&](const Rule& rule) {
    const Range value = value_of(rule);
    ceiling = std::max(ceiling, value.high);
    if (value.low > best_value_.low) {
      std::tie(best_, best_value_) = std::pair(rule, value);
      report();
    }
    return false;
  };
  const bool covered =
      optimum.high > best_value_.low + margin() &&
      RuleBranching{.link = link_, .relax = relax, .judge = judge, .effort = effort_}.cover_all();
  ceiling = covered ? std::min(ceiling, optimum.high) : optimum.high;

  effort_.left = 1e9 * options_.budget;
  const double good_enough = best_value_.low - 0.1 * margin();
  best_ = simplified(
      link_.link, best_,
      [&](const Rule& rule) { return !effort_.is_spent() && value_of(rule).low >= good_enough; },
      true);
  const Range value = value_of(best_);
  return {.policy = AdmissionPolicy::from_rule(link_.link, best_),
          .value = bracket_of(value, options_.tolerance, scale_),
          .optimum = bracket_of(optimum, options_.tolerance, scale_),
          .proven_best = ceiling <= value.low + slack(value)};
}

/// Queues have no tables to bound a set of rules by. So all rules are tried in turn, after the
/// climb.
BestRule best_rule_for_queues(const Link& link, Objective objective, SolveOptions options) {
  options.rates = Rates::independent;
  const auto trace = std::exchange(options.trace, nullptr);
  const bool for_loss = objective == Objective::loss;
  const Measure measure = for_loss ? Measure::loss() : Measure::throughput();
  Effort effort{1e9 * options.budget};
  const auto value_of = [&](const Rule& rule) {
    if (options.checkpoint) options.checkpoint();
    const std::optional<Finding> found = find_extreme(link, AdmissionPolicy::from_rule(link, rule),
                                                      measure, about(measure).worse, options);
    effort.left -= 2e4 + (found ? found->work : 0);
    return !found ? Bracket{} : for_loss ? negated(found->value) : found->value;
  };

  Rule best = Rule::admit_all(link.classes.size());
  Bracket value = value_of(best);
  if (!value.is_computed())
    throw InvalidInput("best-rule needs bounds, and " +
                       why_unproven(link, Rule::admit_all(link.classes.size())) +
                       "; give the rule yourself");
  const auto slack = [&] {
    return options.tolerance * std::abs(value.low) + 2 * (value.converged ? value.width() : 0);
  };
  double ceiling = -infinity;
  const auto judge = [&](const Rule& rule) {
    const Bracket own = value_of(rule);
    ceiling = std::max(ceiling, own.high);
    if (own.low > value.low + 0.3 * options.tolerance * std::abs(value.low)) {
      std::tie(best, value) = std::pair(rule, own);
      if (trace) trace({"rule", value.value, {value.low, infinity}});
    }
    return -own.low;
  };
  // For a lone class a rule is a smaller link, which serves no more.
  if (link.classes.size() == 1)
    return {.policy = AdmissionPolicy::admit_all(link),
            .value = value,
            .optimum = {},
            .proven_best = true};
  const double each = 1e9 * options.budget - effort.left;
  RuleClimb{.link = link, .score = judge, .effort = effort, .good_enough = -infinity}.from(best);
  const bool covered =
      each * count_rules(link) < 3 * effort.left && for_each_rule(link, [&](const Rule& rule) {
        judge(rule);
        return !effort.is_spent();
      });
  return {.policy = AdmissionPolicy::from_rule(link, best),
          .value = value,
          .optimum = {},
          .proven_best = covered && ceiling <= value.low + slack()};
}

}  // namespace

BestRule best_rule(const Link& link, Objective objective, const SolveOptions& options) {
  BestRule best = !methods::state_tables.handles(link)
                      ? best_rule_for_queues(link, objective, options)
                      : BestRuleSearch(link, objective, options).run();
  if (objective == Objective::loss) {
    best.value = negated(best.value);
    best.optimum = negated(best.optimum);
  }
  return best;
}

}  // namespace holdfast
