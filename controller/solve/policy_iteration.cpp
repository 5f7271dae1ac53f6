#include "controller/solve/policy_iteration.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "controller/solve/flow_program.hpp"

namespace holdfast {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

double distance_from_zero(Range range) { return std::max({range.low, -range.high, 0.0}); }

double width_wanted(const Goal& goal, Range proven) {
  return std::max(goal.accuracy, goal.tolerance * distance_from_zero(proven));
}

bool is_decided(const Goal& goal, Extreme nature, Range proven) {
  if (!goal.cutoff) return false;
  const double above = proven.low - *goal.cutoff;
  const double below = *goal.cutoff - proven.high;
  // A box that cannot be ruled out still needs a fair bound, to rank it and to report.
  return nature == Extreme::min ? above >= 0 || below > proven.width()
                                : below >= 0 || above > proven.width();
}

double largest_gain(const std::vector<ActionChange>& changes) {
  double largest = 0;
  for (const ActionChange& change : changes) largest = std::max(largest, change.gain);
  return largest;
}

}  // namespace

PolicyIteration::PolicyIteration(const Model& solved_model)
    : model(solved_model),
      policy(Policy::first_actions(model)),
      bias(model.states()),
      evaluator(model) {}

/// Gives every decision an allowed action, and that action's arcs rates within the game's ranges.
void PolicyIteration::start(const Game& game) {
  // A factorization is worth keeping if the rates turn out the same.
  const std::vector<double> before =
      evaluator.is_direct() ? evaluator.generator.rate : std::vector<double>();
  std::ranges::fill(evaluator.generator.rate, 0);
  for (Index state = 0; state < model.states(); ++state) {
    for (const Index decision : model.decisions_of(state)) {
      Index action = policy.action[decision];
      if (!game.allows(action)) action = model.first_action[decision];
      while (!game.allows(action)) ++action;
      adopt({state, decision, action}, model, game, bias, policy, evaluator.generator.rate);
    }
  }
  if (evaluator.generator.rate != before) evaluator.rates_changed();
  work_ += 3.0 * static_cast<double>(model.arcs.size());
}

BellmanPass PolicyIteration::pass(const Game& game) {
  work_ += 6.0 * static_cast<double>(model.arcs.size()) + 500;
  BellmanPass result = bellman_pass(model, game, policy, bias, evaluator.generator.rate);
  if (result.natures_gain > 0) evaluator.rates_changed();
  return result;
}

Range PolicyIteration::evaluate(const Game& game, double accuracy, bool persist) {
  ++steps;
  if (game.action_reward.empty())
    return evaluator.solve(game.state_reward, bias, accuracy, persist);
  reward_.assign(game.state_reward.begin(), game.state_reward.end());
  for (Index state = 0; state < model.states(); ++state) {
    for (const Index decision : model.decisions_of(state)) {
      reward_[state] += game.action_reward[policy.action[decision]];
    }
  }
  return evaluator.solve(reward_, bias, accuracy, persist);
}

Range PolicyIteration::check(const Game& game) {
  start(game);
  const BellmanPass result = pass(game);
  return {result.held.low, result.best.high};
}

void PolicyIteration::start_from_program(const Game& game, const Goal& goal, Range proven) {
  const FlowSolution flow = solve_flow_program(model, game, policy);
  for (Index state = 0; state < model.states(); ++state) bias[state] = {flow.bias[state], 0};
  if (goal.trace) goal.trace({"linear program, Eq. (10)", flow.objective, proven});
  start(game);
}

void PolicyIteration::adopt_all(const Game& game, const BellmanPass& proposed) {
  for (const ActionChange& change : proposed.changes)
    adopt(change, model, game, bias, policy, evaluator.generator.rate);
  evaluator.rates_changed();
}

/// Wide ranges let a step on the way build a well that takes astronomically long to leave. Its
/// bias is then beyond any precision, or the iterative solver stalls on it.
bool PolicyIteration::is_trapped(Range level, double accuracy, Range rewards) const {
  if (!evaluator.is_direct()) return level.width() > std::max(accuracy, 1e-10 * rewards.width());
  const auto [least, most] = std::ranges::minmax(bias, {}, &Potential::head);
  return (most - least) * evaluator.generator.mean_outflow() > 1e9 * rewards.width();
}

/// Solves the discounted problem, which has no such wells, at ever smaller discounts. That leaves
/// the policy, the rates and the bias near their ends.
void PolicyIteration::approach_by_discounts(const Game& game, const Goal& goal) {
  std::ranges::fill(bias, Potential{});
  double& discount = evaluator.generator.discount;
  discount = 1e-3 * evaluator.generator.mean_outflow();
  double gap = reward_range(model, game).width();
  for (int stage = 0; stage < 9; ++stage, discount /= 10) {
    evaluator.rates_changed();
    for (int step = 0; step < 30; ++step) {
      const Range level = evaluate(game, 0.01 * gap);
      const BellmanPass now = pass(game);
      const Range proven{now.held.low, now.best.high};
      gap = std::min(gap, proven.width());
      if (goal.trace) goal.trace({"discounted, to leave a well", level.middle(), proven});
      const double gain = largest_gain(now.changes);
      if (gain > 0 && (game.nature == Extreme::max || gain > now.natures_gain))
        adopt_all(game, now);
      if (std::max(gain, now.natures_gain) <= 0.03 * gap) break;
    }
    if (gap <= 1e-5 * reward_range(model, game).width()) break;
  }
  discount = 0;
  evaluator.rates_changed();
}

Range PolicyIteration::run(const Game& game, const Goal& goal) {
  const Range limits = reward_range(model, game);
  const bool uncertain = std::ranges::any_of(game.ranges, [](auto r) { return r.low < r.high; });
  // A nature that helps, or has no choice, can move together with the controller.
  const bool opposed = uncertain && game.nature == Extreme::min;
  const bool fixed = !uncertain && !model.has_choices();
  const int most_steps = 500 + static_cast<int>(2e6 / (1000 + model.states()));
  Range proven = limits;
  Range level = limits;
  bool may_discount = !fixed && (model.unichain || model.states() > 100);
  bool new_policy = true;
  bool solved_fully = false;
  bool polished = false;
  steps = 0;
  start(game);
  while (true) {
    if (goal.method == Method::optimization && std::exchange(new_policy, false)) {
      start_from_program(game, goal, proven);
      level = evaluate(game, 0, !may_discount);
    }
    const BellmanPass now = pass(game);
    proven = {std::max(now.held.low, limits.low), std::min(now.best.high, limits.high)};
    const double gap = now.best.high - now.held.low;
    const double wanted = width_wanted(goal, proven);
    // Elimination is exact, so it goes on to the paper's own end, where nothing changes.
    const bool exact = evaluator.is_direct() && goal.accuracy == 0;
    const double gain = largest_gain(now.changes);
    const bool act =
        gain > 0 && (!opposed || now.natures_gain == 0 || (!exact && gain > now.held.width()));
    const bool moving = now.natures_gain > 0 || act;
    if (goal.trace && steps > 0) {
      const bool rates_only = !model.has_choices() || (moving && !act);
      goal.trace({rates_only ? "rates, Eq. (12)" : "actions, Section 6", level.middle(), proven});
    }
    if (is_decided(goal, game.nature, proven) || steps >= most_steps) break;
    if ((!exact && gap <= wanted) || (!moving && solved_fully)) break;

    // An iterative solve need not be much finer than the changes that will follow it.
    const double final_accuracy = exact ? 0 : 0.7 * wanted;
    const double accuracy = evaluator.is_direct()
                                ? final_accuracy
                                : std::max(final_accuracy, (fixed ? 1e-3 : 0.03) * gap);
    if (act) adopt_all(game, now);
    new_policy = act;
    level = evaluate(game, accuracy, !may_discount);
    if (may_discount && is_trapped(level, accuracy, limits)) {
      may_discount = false;
      approach_by_discounts(game, goal);
      solved_fully = false;
      continue;
    }
    solved_fully = accuracy == 0 || level.width() > accuracy ||
                   (accuracy == final_accuracy && !moving && std::exchange(polished, true));
  }
  return proven;
}

Range reward_range(const Model& model, const Game& game) {
  Range range{infinity, -infinity};
  for (Index state = 0; state < model.states(); ++state) {
    Range here = Range::exactly(game.state_reward[state]);
    double size = std::abs(here.low);
    for (const Index decision : model.decisions_of(state)) {
      if (game.action_reward.empty()) break;
      const auto [least, most] = std::ranges::minmax(game.action_reward.subspan(
          model.first_action[decision], model.actions_of(decision).size()));
      here = {here.low + least, here.high + most};
      size += std::max(-least, most);
    }
    const double error = 1e-15 * size;
    range = {std::min(range.low, here.low - error), std::max(range.high, here.high + error)};
  }
  return range;
}

double reward_scale(const Model& model) {
  const Range range = reward_range(model, Game(model, model.ranges, Extreme::min));
  return std::max(-range.low, range.high);
}

Bracket bracket_of(Range proven, double tolerance, double reward_scale) {
  const bool near_zero = proven.contains(0) && proven.width() <= 1e-12 * reward_scale;
  return {near_zero ? 0 : proven.middle(), proven.low, proven.high,
          near_zero || proven.width() <= tolerance * std::abs(proven.middle())};
}

}  // namespace holdfast
