#include "controller/solve/policy_iteration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/solve/flow_program.hpp"

namespace holdfast {
namespace {

/// An iterative solve need not be much finer than the changes that will follow it.
constexpr double share_of_gap = 0.03;
/// With nothing to change, solves are only restarts, so each goes further.
constexpr double share_of_gap_without_moves = 1e-3;
/// The rest of the width wanted is left for rounding and for moves too small to make.
constexpr double share_of_goal = 0.7;
/// A smaller model's large bias more likely means several closed classes than a well.
constexpr Index fewest_states_for_a_well = 100;

/// Only a guard against cycling. Steps on small models are cheap, so they get more.
int most_steps(const Model& model) { return 500 + static_cast<int>(2e6 / (1000 + model.states())); }

bool is_decided(const Goal& goal, Extreme nature, Range proven) {
  if (!goal.cutoff) return false;
  const double above = proven.low - *goal.cutoff;
  const double below = *goal.cutoff - proven.high;
  // A box that cannot be ruled out still needs a fair bound, to rank it and to report.
  return nature == Extreme::min ? above >= 0 || below > proven.width()
                                : below >= 0 || above > proven.width();
}

}  // namespace

/// What a run knows between its steps.
struct PolicyIteration::Run {
  Run(const Model& model, const Game& played, const Goal& wanted)
      : game(played), goal(wanted), rewards(reward_range(model, game)) {
    const bool uncertain = std::ranges::any_of(game.ranges, [](auto r) { return r.low < r.high; });
    opposed = uncertain && game.nature == Extreme::min;
    has_moves = uncertain || model.has_choices();
    may_be_trapped = has_moves && (model.unichain || model.states() > fewest_states_for_a_well);
  }

  double width_wanted() const {
    return std::max(goal.accuracy, goal.tolerance * std::max({proven.low, -proven.high, 0.0}));
  }

  const Game& game;
  const Goal& goal;
  Range rewards;
  Range proven = rewards;
  Range level = rewards;   ///< the paper's R, as the last evaluation found it
  bool opposed = false;    ///< a nature that helps, or has no choice, can move with the controller
  bool has_moves = false;  ///< for either side
  bool may_be_trapped = false;  ///< until the one attempt to leave a well has been made
  bool bias_is_final = false;   ///< solving again would not improve it
  int idle_solves = 0;          ///< at full accuracy, with nothing moving
};

PolicyIteration::PolicyIteration(const Model& solved_model, std::function<void()> between_steps)
    : model(solved_model),
      policy(Policy::first_actions(model)),
      bias(model.states()),
      evaluator(model),
      checkpoint(std::move(between_steps)) {}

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
  if (checkpoint) checkpoint();
  work_ += 6.0 * static_cast<double>(model.arcs.size()) + 500;
  BellmanPass result = bellman_pass(model, game, policy, bias, evaluator.generator.rate);
  if (result.natures_gain > 0) evaluator.rates_changed();
  return result;
}

Range PolicyIteration::evaluate(const Game& game, double accuracy, bool persist) {
  ++steps;
  evaluator.deadline = most_work_ - work_;
  if (game.action_reward.empty() && game.arc_reward.empty())
    return evaluator.solve(game.state_reward, bias, accuracy, persist);
  reward_.assign(game.state_reward.begin(), game.state_reward.end());
  for (Index state = 0; state < model.states(); ++state) {
    for (const Index decision : model.decisions_of(state))
      reward_[state] += game.reward_of(policy.action[decision]);
  }
  if (!game.arc_reward.empty()) evaluator.generator.add_flow_of(game.arc_reward, reward_);
  return evaluator.solve(reward_, bias, accuracy, persist);
}

Range PolicyIteration::check(const Game& game) {
  start(game);
  const BellmanPass result = pass(game);
  return {result.held.low, result.best.high};
}

/// The optimization route: Eq. (10) gives nature's whole answer to the current policy at once.
void PolicyIteration::program_step(Run& run) {
  const FlowSolution flow = solve_flow_program(model, run.game, policy);
  for (Index state = 0; state < model.states(); ++state) bias[state] = {flow.bias[state], 0};
  if (run.goal.trace) run.goal.trace({"linear program, Eq. (10)", flow.objective, run.proven});
  start(run.game);
  run.level = evaluate(run.game, 0, !run.may_be_trapped);
}

void PolicyIteration::adopt_all(const Game& game, const BellmanPass& proposed) {
  for (const ActionChange& change : proposed.changes)
    adopt(change, model, game, bias, policy, evaluator.generator.rate);
  evaluator.rates_changed();
}

/// Section 4.2, step 2, and Section 6, step 3: solves Eq. (11) for the current policy and rates.
void PolicyIteration::evaluation_step(Run& run, const BellmanPass& pass, Move move) {
  const double finest = is_exact(run.goal) ? 0 : share_of_goal * run.width_wanted();
  const double gap = pass.best.high - pass.held.low;
  const double rough = (run.has_moves ? share_of_gap : share_of_gap_without_moves) * gap;
  const double accuracy = evaluator.is_direct() ? finest : std::max(finest, rough);
  run.level = evaluate(run.game, accuracy, !run.may_be_trapped);

  if (run.may_be_trapped && is_trapped(run.level, accuracy, run.rewards)) {
    approach_by_discounts(run.game, run.goal);
    run.may_be_trapped = false;
    run.bias_is_final = false;
    return;
  }
  const bool at_its_limit = accuracy == 0 || run.level.width() > accuracy;
  run.bias_is_final =
      at_its_limit || (accuracy == finest && move == Move::none && ++run.idle_solves > 1);
}

/// Section 6 nests Section 4.2: actions change only once nature has no better answer to the old
/// ones. An inexact solve does not wait for that, if an action gains more than nature still could.
PolicyIteration::Move PolicyIteration::next_move(const Run& run, const BellmanPass& pass) const {
  const double gain = pass.controllers_gain();
  const bool nature_is_done = pass.natures_gain == 0;
  const bool outweighs_nature = !is_exact(run.goal) && gain > pass.held.width();
  if (gain > 0 && (!run.opposed || nature_is_done || outweighs_nature)) return Move::actions;
  return nature_is_done ? Move::none : Move::rates;
}

bool PolicyIteration::is_finished(const Run& run, const BellmanPass& pass, Move move) const {
  const bool narrow = pass.best.high - pass.held.low <= run.width_wanted();
  return is_decided(run.goal, run.game.nature, run.proven) || steps >= most_steps(model) ||
         is_spent() || (narrow && !is_exact(run.goal)) || (move == Move::none && run.bias_is_final);
}

Range PolicyIteration::run(const Game& game, const Goal& goal) {
  Run run(model, game, goal);
  steps = 0;
  start(game);
  if (goal.method == Method::optimization) program_step(run);
  while (true) {
    // Section 4.2, step 3, moves the rates by Eq. (12). Section 6, step 5, proposes actions.
    const BellmanPass now = pass(game);
    run.proven = {std::max(now.held.low, run.rewards.low),
                  std::min(now.best.high, run.rewards.high)};
    const Move move = next_move(run, now);
    if (goal.trace && steps > 0) {
      const bool rates_only = !model.has_choices() || move == Move::rates;
      goal.trace(
          {rates_only ? "rates, Eq. (12)" : "actions, Section 6", run.level.middle(), run.proven});
    }
    if (is_finished(run, now, move)) return run.proven;

    if (move == Move::actions) adopt_all(game, now);
    evaluation_step(run, now, move);
    if (move == Move::actions && goal.method == Method::optimization) program_step(run);
  }
}

Range reward_range(const Model& model, const Game& game) {
  Range range{infinity, -infinity};
  for (Index state = 0; state < model.states(); ++state) {
    const Range here = rewards_in(model, game, state);
    if (!(here.low <= here.high)) return {-infinity, infinity};
    range = hull(range, here);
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
          near_zero || (std::isfinite(proven.width()) &&
                        Range{0, tolerance * std::abs(proven.middle())}.contains(proven.width()))};
}

}  // namespace holdfast
