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
  if (result.rates_moved) evaluator.rates_changed();
  return result;
}

Range PolicyIteration::evaluate(const Game& game, double accuracy) {
  ++steps;
  if (game.action_reward.empty()) return evaluator.solve(game.state_reward, bias, accuracy);
  reward_.assign(game.state_reward.begin(), game.state_reward.end());
  for (Index state = 0; state < model.states(); ++state) {
    for (const Index decision : model.decisions_of(state)) {
      reward_[state] += game.action_reward[policy.action[decision]];
    }
  }
  return evaluator.solve(reward_, bias, accuracy);
}

Range PolicyIteration::check(const Game& game) {
  start(game);
  const BellmanPass result = pass(game);
  return {result.held.low, result.best.high};
}

Range PolicyIteration::run(const Game& game, const Goal& goal) {
  const Range limits = reward_range(model, game);
  // A nature that helps, or has no choice, can move together with the controller.
  const bool uncertain = std::ranges::any_of(game.ranges, [](auto r) { return r.low < r.high; });
  const bool opposed = uncertain && game.nature == Extreme::min;
  const bool settled = !uncertain && !model.has_choices();
  const int most_steps = 300 + static_cast<int>(std::min(model.states(), Index{2000}));
  Range proven = limits;
  Range level = limits;
  bool new_policy = true;
  bool solved_fully = false;
  bool polished = false;
  steps = 0;
  start(game);
  while (true) {
    if (goal.method == Method::optimization && std::exchange(new_policy, false)) {
      const FlowSolution flow = solve_flow_program(model, game, policy);
      for (Index state = 0; state < model.states(); ++state) bias[state] = {flow.bias[state], 0};
      if (goal.trace) goal.trace({"linear program, Eq. (10)", flow.objective, proven});
      start(game);
      level = evaluate(game, 0);
    }
    const BellmanPass now = pass(game);
    proven = {std::max(now.held.low, limits.low), std::min(now.best.high, limits.high)};
    const double wanted = width_wanted(goal, proven);
    // Elimination is exact, so it goes on to the paper's own end, where nothing changes.
    const bool exact = evaluator.is_direct() && goal.accuracy == 0;
    const double gain = largest_gain(now.changes);
    const bool act =
        gain > 0 && (!opposed || !now.rates_moved || (!exact && gain > now.held.width()));
    if (goal.trace && steps > 0) {
      const bool rates_only = !model.has_choices() || (now.rates_moved && !act);
      goal.trace({rates_only ? "rates, Eq. (12)" : "actions, Section 6", level.middle(), proven});
    }
    const bool moving = now.rates_moved || act;
    if (is_decided(goal, game.nature, proven) || steps >= most_steps) break;
    if (!exact && now.best.high - now.held.low <= wanted) break;
    if (!moving && solved_fully) break;

    // An iterative solve need not be much finer than the changes that will follow it.
    const double final_accuracy = exact ? 0 : 0.7 * wanted;
    const double gap = now.best.high - now.held.low;
    const double accuracy = evaluator.is_direct()
                                ? final_accuracy
                                : std::max(final_accuracy, (settled ? 1e-3 : 0.03) * gap);
    if (act) {
      for (const ActionChange& change : now.changes) {
        adopt(change, model, game, bias, policy, evaluator.generator.rate);
      }
      evaluator.rates_changed();
      new_policy = true;
    }
    level = evaluate(game, accuracy);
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
