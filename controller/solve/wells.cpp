// Wide ranges let a step on the way build a well that takes astronomically long to leave. Its bias
// is then beyond any precision, or the iterative solver stalls on it.

#include <algorithm>

#include "controller/solve/policy_iteration.hpp"

namespace holdfast {
namespace {

/// A bias worth more events than this leaves too few digits for its differences.
constexpr double most_events_to_leave = 1e9;
/// Over the rewards' range: an iterative solve that stops above this has stalled.
constexpr double stalled_residual = 1e-10;

/// The first discount looks a thousand events ahead, and each stage ten times as far.
constexpr double first_discount = 1e-3;
constexpr int most_stages = 9;
constexpr int most_steps_per_stage = 30;
/// A stage only has to lead into the next, so its solves and moves stop at these shares of the gap.
constexpr double solve_share = 0.01;
constexpr double move_share = 0.03;
/// Over the rewards' range: from so near, undiscounted steps build no new well.
constexpr double near_enough = 1e-5;

}  // namespace

bool PolicyIteration::is_trapped(Range level, double accuracy, Range rewards) const {
  if (!evaluator.is_direct())
    return level.width() > std::max(accuracy, stalled_residual * rewards.width());
  const auto [least, most] = std::ranges::minmax(bias, {}, &Potential::head);
  return (most - least) * evaluator.generator.mean_outflow() >
         most_events_to_leave * rewards.width();
}

/// Solves the discounted problem, which has no wells, at ever smaller discounts. That leaves the
/// policy, the rates and the bias near their ends.
void PolicyIteration::approach_by_discounts(const Game& game, const Goal& goal) {
  std::ranges::fill(bias, Potential{});
  double& discount = evaluator.generator.discount;
  discount = first_discount * evaluator.generator.mean_outflow();
  const double widest = reward_range(model, game).width();
  double gap = widest;
  for (int stage = 0; stage < most_stages; ++stage, discount /= 10) {
    evaluator.rates_changed();
    for (int step = 0; step < most_steps_per_stage; ++step) {
      const Range level = evaluate(game, solve_share * gap);
      const BellmanPass now = pass(game);
      const Range proven{now.held.low, now.best.high};
      gap = std::min(gap, proven.width());
      if (goal.trace) goal.trace({"discounted, to leave a well", level.middle(), proven});
      const double gain = now.controllers_gain();
      if (gain > 0 && (game.nature == Extreme::max || gain > now.natures_gain))
        adopt_all(game, now);
      if (std::max(gain, now.natures_gain) <= move_share * gap) break;
    }
    if (gap <= near_enough * widest) break;
  }
  discount = 0;
  evaluator.rates_changed();
}

}  // namespace holdfast
