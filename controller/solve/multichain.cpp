#include "controller/solve/multichain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/model/error.hpp"
#include "controller/solve/end_components.hpp"

namespace holdfast {
namespace {

constexpr Index transient = EndComponents::transient;

/// Copies an action of one model to the end of another, with its targets renumbered.
template <class Renumber>
void copy_action(const Model& from, const Game& game, Index action, double reward, Model& to,
                 Renumber renumber) {
  for (const Index arc : from.arcs_of(action)) {
    const auto [target, rate] = from.arcs[arc];
    if (game.ranges[rate].high > 0) to.arcs.push_back({renumber(target), rate});
  }
  to.action_reward.push_back(reward);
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
        copy_action(model, game, action, game.reward_of(action), part, renumber);
      }
      part.end_decision();
    }
    part.end_state(game.state_reward[state]);
  }
  const Game staying(part, game.ranges, game.nature);
  if (members.size() == 1) {
    const Range rewards = reward_range(part, staying);
    return part.has_choices() ? Range::exactly(rewards.high) : rewards;
  }
  return PolicyIteration(part).run(staying, {.tolerance = 1e-12});
}

/// Gives each state its own unit of time, in which its rates sum to at most 1. Where a run ends
/// does not depend on that, and one margin for rounding then suits all states.
void normalize_time(Model& model) {
  const std::vector<RateRange> shared = std::exchange(model.ranges, {});
  for (Index state = 0; state < model.states(); ++state) {
    const Index first = model.first_action[model.first_decision[state]];
    const Index end = model.first_action[model.first_decision[state + 1]];
    const auto arcs =
        std::span(model.arcs)
            .subspan(model.first_arc[first], model.first_arc[end] - model.first_arc[first]);
    double outflow = 0;
    for (const Arc& arc : arcs) outflow += shared[arc.rate].high;
    for (Arc& arc : arcs) {
      const auto [low, high, noise] =
          shared[std::exchange(arc.rate, static_cast<Index>(model.ranges.size()))];
      model.ranges.push_back({low / outflow, high / outflow, noise / outflow});
    }
    for (Index action = first; action < end && outflow > 0; ++action)
      model.action_total[action] /= outflow;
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
      copy_action(model, game, action, 0, merged, [&](Index state) { return number[state]; });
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

/// One side of the bracket on the expected final value, or nothing if the run need not end.
///
/// The bias is solved for with a small cost of time. If the Bellman expression without that cost
/// then has one strict sign outside the sink, the run surely ends, and the bias bounds its value.
std::optional<double> bound_on_ending(const Model& quotient, Extreme nature, Extreme side,
                                      const std::vector<Range>& values) {
  const double sign = sign_of(side);
  std::vector<double> reward(quotient.states() - values.size() - 1);
  double scale = 1e-200;
  for (const Range value : values) {
    scale = std::max(scale,
                     std::abs(reward.emplace_back(side == Extreme::min ? value.low : value.high)));
  }
  reward.push_back(sign * scale);  // so that the sink passes the check

  PolicyIteration solver(quotient);
  Game game(quotient, quotient.ranges, nature);
  for (const double margin : {1e-13, 1e-11, 1e-9}) {
    std::vector<double> with_cost = reward;
    for (double& entry : with_cost) entry -= sign * margin * scale;
    with_cost.back() = 0;
    game.state_reward = with_cost;
    solver.run(game, {});
    game.state_reward = reward;
    const Range entries = solver.check(game);
    if (side == Extreme::min ? entries.low > 0 : entries.high < 0) {
      return (solver.bias[quotient.initial] - solver.bias.back()) - sign * 1e-15 * scale;
    }
  }
  return std::nullopt;
}

/// Encloses a chain's value. With choices, only the high end is reached by a policy in hand.
Range by_end_components(const Model& model, const Game& game) {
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

std::string describe(const Model& model, const std::vector<Index>& members) {
  std::vector<std::string> names;
  for (const Index state : members) {
    if (names.size() == 4) {
      names.push_back(fmt::format("and {} more", members.size() - 4));
      break;
    }
    names.push_back(model.state_names.empty() ? std::to_string(state) : model.state_names[state]);
  }
  return fmt::format("{{{}}}", fmt::join(names, ", "));
}

}  // namespace

Range solve_from_initial(PolicyIteration& solver, const Game& game, const Goal& goal) {
  const Model& model = solver.model;
  Range proven = solver.run(game, goal);
  if (model.unichain ||
      proven.width() <= std::max(goal.accuracy, goal.tolerance * std::abs(proven.middle()))) {
    return proven;
  }
  Range ending = by_end_components(model, game);
  if (model.has_choices()) {
    const Model chain = chain_of(model, solver.policy).model;
    ending.low = by_end_components(chain, Game(chain, game.ranges, game.nature)).low;
  }
  solver.add_work(300.0 * static_cast<double>(model.arcs.size()) + 1e5);
  return {std::max(proven.low, ending.low), std::min(proven.high, ending.high)};
}

void refuse_several_classes(const Model& model, const Game& game) {
  if (model.unichain) return;
  // Rates that can be zero may close a class that the full graph leaves open.
  std::vector<RateRange> certain(game.ranges.begin(), game.ranges.end());
  for (RateRange& range : certain) range.high = range.low;
  Game sparse = game;
  sparse.ranges = certain;
  auto classes = end_components(model, game).members;
  if (classes.size() < 2) classes = end_components(model, sparse, true).members;
  if (classes.size() < 2) return;

  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min<std::size_t>(classes.size(), 6); ++i) {
    names.push_back(describe(model, classes[i]));
  }
  throw InvalidInput(fmt::format(
      "the model can end in {} closed classes, {}{}, and its long-run value from the initial "
      "state could not be proven; give the rates that lead out of them a positive lower end, "
      "start inside one class, or set a discount",
      classes.size(), fmt::join(names, ", "), classes.size() > names.size() ? ", ..." : ""));
}

}  // namespace holdfast
