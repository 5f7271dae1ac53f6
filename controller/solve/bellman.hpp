#pragma once

#include <span>
#include <vector>

#include "controller/model/policy.hpp"
#include "controller/numeric/bias.hpp"

namespace holdfast {

/// The controller picks actions to raise the average reward; nature picks rates within `ranges`.
struct Game {
  Game(const Model& model, std::span<const RateRange> rate_ranges, Extreme natures_aim)
      : ranges(rate_ranges),
        nature(natures_aim),
        state_reward(model.state_reward),
        action_reward(model.action_reward),
        arc_reward(model.arc_reward) {}

  double reward_of(Index action) const { return action_reward.empty() ? 0 : action_reward[action]; }
  double reward_on(Index arc) const { return arc_reward.empty() ? 0 : arc_reward[arc]; }
  bool allows(Index action) const { return allowed.empty() || allowed[action] != 0; }

  std::span<const RateRange> ranges;
  Extreme nature;
  std::span<const double> state_reward;
  std::span<const double> action_reward;
  std::span<const double> arc_reward;
  std::span<const char> allowed;  ///< per action; empty allows all
};

/// The least and greatest reward rate in one state, over its allowed actions.
Range rewards_in(const Model& model, const Game& game, Index state);

struct ActionChange {
  Index state = 0;
  Index decision = 0;
  Index action = 0;
  double gain = 0;
};

/// What one pass of Eqs. (12) and (22) proves and proposes.
///
/// For any ν, π·(r + Qν) = π·r. So the average reward lies between the least and the greatest entry
/// of the Bellman expression, from every initial state and whatever produced ν.
struct BellmanPass {
  Range held;               ///< encloses the value of the current policy, rounding included
  Range best;               ///< encloses the value of the best policy
  double natures_gain = 0;  ///< the most in any state; 0 if no rate moved
  std::vector<ActionChange> changes = {};

  /// The most that any one change gains.
  double controllers_gain() const;
};

/// Makes the pass, and moves `arc_rate` to nature's best answer for the policy's actions.
/// A rate or action stays unless another is better by more than rounding, or iteration would cycle.
BellmanPass bellman_pass(const Model& model, const Game& game, const Policy& policy,
                         const Bias& bias, std::span<double> arc_rate);

/// Adopts a proposed action, with nature's best answer to it.
void adopt(const ActionChange& change, const Model& model, const Game& game, const Bias& bias,
           Policy& policy, std::span<double> arc_rate);

}  // namespace holdfast
