#include "controller/solve/multichain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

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

/// The model with each end component as one state, which may stop in a final state of its own.
/// Final states come last and restart the run very slowly, so that the time on the way counts for
/// nothing and the average reward is the expected final reward.
struct Quotient {
  Model model;
  Index finals = 0;
  double restart_rate = 0;
};

Quotient quotient_of(const Model& model, const Game& game, const EndComponents& ends) {
  std::vector<Index> number(model.states());
  std::vector<Index> leaders;
  for (Index state = 0; state < model.states(); ++state) {
    if (!ends.reached[state]) continue;
    const Index component = ends.component[state];
    const Index leader = component == transient ? state : ends.members[component].front();
    number[state] = leader == state ? static_cast<Index>(leaders.size()) : number[leader];
    if (leader == state) leaders.push_back(state);
  }

  Quotient quotient{{}, static_cast<Index>(ends.members.size()), 1};
  Model& merged = quotient.model;
  merged.ranges.assign(game.ranges.begin(), game.ranges.end());
  for (const RateRange& range : game.ranges) {
    const double slowest = range.low > 0 ? range.low : range.high;
    if (slowest > 0) quotient.restart_rate = std::min(quotient.restart_rate, slowest);
  }
  quotient.restart_rate *= 1e-24;
  const auto add_step = [&](Index target, double rate) {
    merged.arcs.push_back({target, static_cast<Index>(merged.ranges.size())});
    merged.ranges.push_back({rate, rate, 0});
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
      add_step(static_cast<Index>(leaders.size()) + component, 1);
    }
    merged.end_state(0);
  }
  merged.initial = number[model.initial];
  for (Index component = 0; component < quotient.finals; ++component) {
    add_step(merged.initial, quotient.restart_rate);
    merged.end_state(0);
  }
  return quotient;
}

/// One side of the bracket. On the way the reward is the worst there is for that side, which keeps
/// the bound true even if the way never ends.
double bound_on_ending(const Quotient& quotient, Extreme nature, Extreme side,
                       const std::vector<Range>& values, Range rewards) {
  const Model& model = quotient.model;
  const auto end_of = [&](Range range) { return side == Extreme::min ? range.low : range.high; };
  const Index on_the_way = model.states() - quotient.finals;
  std::vector<double> reward(on_the_way, end_of(rewards));
  for (const Range value : values) reward.push_back(end_of(value));

  // The bias is of order 1/restart_rate. Solving with a margin lets it pass the check despite that.
  std::vector<double> with_margin = reward;
  for (Index state = 0; state < on_the_way; ++state) {
    double outflow = 0;
    for (const Index decision : model.decisions_of(state)) {
      for (const Index action : model.actions_of(decision)) {
        for (const Index arc : model.arcs_of(action)) {
          outflow += model.ranges[model.arcs[arc].rate].high + model.total_of(action);
        }
      }
    }
    with_margin[state] -= sign_of(side) * 1e-12 * outflow * rewards.width() / quotient.restart_rate;
  }
  PolicyIteration solver(model);
  Game game(model, model.ranges, nature);
  game.state_reward = with_margin;
  solver.run(game, {});
  game.state_reward = reward;
  return end_of(solver.check(game));
}

/// Encloses a chain's value. With choices, only the high end is reached by a policy in hand.
Range by_end_components(const Model& model, const Game& game) {
  const EndComponents ends = end_components(model, game);
  std::vector<Range> values;
  for (const auto& members : ends.members) {
    values.push_back(value_of_staying(model, game, ends, members));
  }
  const Quotient quotient = quotient_of(model, game, ends);
  const Range rewards = reward_range(model, game);
  return {model.has_choices()
              ? rewards.low
              : bound_on_ending(quotient, game.nature, Extreme::min, values, rewards),
          bound_on_ending(quotient, game.nature, Extreme::max, values, rewards)};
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
