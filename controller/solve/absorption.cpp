#include "controller/solve/absorption.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/solve/end_components.hpp"
#include "controller/solve/policy_iteration.hpp"

namespace holdfast {
namespace {

constexpr Index transient = EndComponents::transient;

enum class Rewards { kept, dropped };

/// Copies an action of one model to the end of another, with its targets renumbered.
template <class Renumber>
void copy_action(const Model& from, const Game& game, Index action, Rewards rewards, Model& to,
                 Renumber renumber) {
  for (const Index arc : from.arcs_of(action)) {
    const auto [target, rate] = from.arcs[arc];
    if (game.ranges[rate].high == 0) continue;
    to.arcs.push_back({renumber(target), rate});
    if (rewards == Rewards::kept && !game.arc_reward.empty())
      to.arc_reward.push_back(game.arc_reward[arc]);
  }
  to.action_reward.push_back(rewards == Rewards::kept ? game.reward_of(action) : 0);
  to.action_total.push_back(from.total_of(action));
  to.end_action();
}

/// The value of staying in one end component.
Range value_of_staying(const Model& model, const Game& game, const EndComponents& ends,
                       const std::vector<Index>& members) {
  const auto renumber = [&](Index state) {
    return static_cast<Index>(std::ranges::lower_bound(members, state) - members.begin());
  };
  Model part;
  for (const Index state : members) {
    for (const Index decision : model.decisions_of(state)) {
      for (const Index action : model.actions_of(decision)) {
        if (!ends.stays[action]) continue;
        copy_action(model, game, action, Rewards::kept, part, renumber);
      }
      part.end_decision();
    }
    part.end_state(game.state_reward[state]);
  }
  const Game staying(part, game.ranges, game.nature);
  if (members.size() == 1 && part.arc_reward.empty() && !part.has_choices())
    return reward_range(part, staying);
  return PolicyIteration(part).run(staying, {.tolerance = 1e-12});
}

/// Gives each state its own unit of time, in which it is left at a rate of at most 1. Where a run
/// ends does not depend on that, and one margin for rounding then suits all states.
void normalize_time(Model& model) {
  const std::vector<RateRange> shared = std::exchange(model.ranges, {});
  for (Index state = 0; state < model.states(); ++state) {
    const Index first = model.first_action[model.first_decision[state]];
    const Index end = model.first_action[model.first_decision[state + 1]];
    const auto arcs =
        std::span(model.arcs)
            .subspan(model.first_arc[first], model.first_arc[end] - model.first_arc[first]);
    double outflow = 0;
    for (const Arc& arc : arcs) outflow += arc.target == state ? 0 : shared[arc.rate].high;
    if (outflow == 0) outflow = 1;
    for (Arc& arc : arcs) {
      const auto [low, high, noise] =
          shared[std::exchange(arc.rate, static_cast<Index>(model.ranges.size()))];
      model.ranges.push_back({low / outflow, high / outflow, noise / outflow});
    }
    for (Index action = first; action < end; ++action) model.action_total[action] /= outflow;
  }
}

/// The model with each end component as one state, which may stop in a final state of its own.
/// The final states come next to last. Each lasts one unit of time and leads to the last, a sink.
Model quotient_of(const Model& model, const Game& game, const EndComponents& ends) {
  std::vector<Index> number(model.states());
  std::vector<Index> leaders;
  for (Index state = 0; state < model.states(); ++state) {
    if (!ends.reached[state]) continue;
    const Index component = ends.component[state];
    const Index leader = component == transient ? state : ends.members[component].front();
    number[state] = leader == state ? static_cast<Index>(leaders.size()) : number[leader];
    if (leader == state) leaders.push_back(state);
  }

  Model merged;
  merged.initial = number[model.initial];
  merged.ranges.assign(game.ranges.begin(), game.ranges.end());
  merged.ranges.push_back({1, 1, 0});
  const auto add_step = [&](std::size_t target) {
    merged.arcs.push_back({static_cast<Index>(target), static_cast<Index>(game.ranges.size())});
    merged.action_reward.push_back(0);
    merged.action_total.push_back(0);
    merged.end_action();
    merged.end_decision();
  };
  const auto add_exits = [&](Index decision, bool all) {
    for (const Index action : model.actions_of(decision)) {
      if (!game.allows(action) || (!all && ends.stays[action])) continue;
      copy_action(model, game, action, Rewards::dropped, merged,
                  [&](Index state) { return number[state]; });
    }
  };

  for (const Index leader : leaders) {
    const Index component = ends.component[leader];
    if (component == transient) {
      for (const Index decision : model.decisions_of(leader)) {
        add_exits(decision, true);
        merged.end_decision();
      }
    } else {
      for (const Index state : ends.members[component]) {
        for (const Index decision : model.decisions_of(state)) add_exits(decision, false);
      }
      add_step(leaders.size() + component);
    }
    merged.end_state(0);
  }
  for (std::size_t last = 0; last <= ends.members.size(); ++last) {
    add_step(leaders.size() + ends.members.size());
    merged.end_state(0);
  }
  normalize_time(merged);
  return merged;
}

/// The size of the terms in each state's Bellman entry, which its rounding error is a share of.
std::vector<double> sizes_of_entries(const Model& model, const Game& game, const Bias& bias) {
  std::vector<double> sizes(model.states());
  for (Index state = 0; state < model.states(); ++state) {
    const double level = std::abs(bias[state].head) + std::abs(bias[state] - bias.back());
    sizes[state] = std::abs(game.state_reward[state]) + 1e-15 * level + 1e-200;
    for (const Index decision : model.decisions_of(state)) {
      for (const Index action : model.actions_of(decision)) {
        for (const Index arc : model.arcs_of(action)) {
          const auto [low, high, noise] = game.ranges[model.arcs[arc].rate];
          const double rate = high + noise + (low < high ? model.total_of(action) : 0);
          sizes[state] +=
              rate * (std::abs(bias[model.arcs[arc].target] - bias[state]) + 1e-15 * level);
        }
      }
    }
  }
  return sizes;
}

/// One side of the bracket on the expected final value, or nothing if the run need not end.
///
/// The bias is solved for with a small cost of time. If the Bellman expression without that cost
/// then has one strict sign outside the sink, the run surely ends, and the bias bounds its value.
/// Each state's cost only covers its own rounding, so a long wait for a rare event costs little.
std::optional<double> bound_on_ending(const Model& quotient, Extreme nature, Extreme side,
                                      const std::vector<Range>& values) {
  const double sign = sign_of(side);
  std::vector<double> reward(quotient.states() - values.size() - 1);
  for (const Range value : values) reward.push_back(side == Extreme::min ? value.low : value.high);
  reward.push_back(0);

  PolicyIteration solver(quotient);
  solver.evaluator.refine_every_state();
  Game game(quotient, quotient.ranges, nature);
  game.state_reward = reward;
  solver.run(game, {});
  for (const double margin : {1e-13, 1e-12, 1e-10, 1e-8, 1e-6}) {
    const std::vector<double> sizes = sizes_of_entries(quotient, game, solver.bias);
    // The last margins are the same everywhere, which suits an inexact solver.
    const double least = margin > 1e-11 ? 1e-3 * std::ranges::max(sizes) : 0;
    std::vector<double> with_cost = reward;
    for (std::size_t state = 0; state + 1 < reward.size(); ++state)
      with_cost[state] -= sign * margin * std::max(sizes[state], least);
    with_cost.back() = 0;
    game.state_reward = with_cost;
    solver.run(game, {});
    reward.back() = sign;  // so that the sink passes the check
    game.state_reward = reward;
    const Range entries = solver.check(game);
    if (side == Extreme::min ? entries.low > 0 : entries.high < 0) {
      const double bound = solver.bias[quotient.initial] - solver.bias.back();
      return bound - sign * (1e-15 * std::abs(bound) + 1e-30 * std::abs(solver.bias.back().head));
    }
  }
  return std::nullopt;
}

}  // namespace

Range value_by_absorption(const Model& model, const Game& game) {
  const EndComponents ends = end_components(model, game);
  std::vector<Range> values;
  values.reserve(ends.members.size());
  for (const auto& members : ends.members) {
    values.push_back(value_of_staying(model, game, ends, members));
  }
  const Model quotient = quotient_of(model, game, ends);
  Range proven = reward_range(model, game);
  if (!model.has_choices())
    proven.low = bound_on_ending(quotient, game.nature, Extreme::min, values).value_or(proven.low);
  proven.high = bound_on_ending(quotient, game.nature, Extreme::max, values).value_or(proven.high);
  return proven;
}

}  // namespace holdfast
