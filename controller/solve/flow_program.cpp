#include "controller/solve/flow_program.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"
#include "controller/model/linear_program.hpp"

namespace holdfast {
namespace {

/// Adds an action's flows. Each is π_i × low plus an extra of at most π_i × width, which is
/// Eq. (10)'s last constraint in one row instead of two.
void add_flows(LinearProgram& program, const Model& model, const Game& game, Index state,
               Index action, double time_unit) {
  const int from = static_cast<int>(state);
  const auto add_flow = [&](int column, Index target, double rate) {
    if (target == state) return;
    program.set(from, column, rate);
    program.set(static_cast<int>(target), column, -rate);
  };
  const int total_row = model.total_of(action) > 0 ? program.add_row({0, 0}) : -1;
  double rest = model.total_of(action);
  for (const Index arc : model.arcs_of(action)) {
    const auto [target, rate] = model.arcs[arc];
    const RateRange& range = game.ranges[rate];
    add_flow(from, target, range.low * time_unit);
    rest -= range.low;
    if (range.low == range.high) continue;
    const int extra = program.add_column(
        {0, unbounded}, sign_of(game.nature) * (range.high - range.low) * game.reward_on(arc));
    add_flow(extra, target, (range.high - range.low) * time_unit);
    const int limit = program.add_row({-unbounded, 0});
    program.set(limit, extra, 1);
    program.set(limit, from, -1);
    if (total_row >= 0) program.set(total_row, extra, range.high - range.low);
  }
  if (total_row >= 0) program.set(total_row, from, -std::max(rest, 0.0));
}

}  // namespace

FlowSolution solve_flow_program(const Model& model, const Game& game, const Policy& policy) {
  if (model.states() > most_flow_states) {
    throw InvalidInput(fmt::format(
        "the optimization method takes at most {} states, and this model has {}; use policy "
        "iteration",
        most_flow_states, model.states()));
  }
  double fastest = 0;
  for (const RateRange& range : game.ranges) fastest = std::max(fastest, range.high);
  const double time_unit = fastest > 0 ? 1 / fastest : 1;
  const double sign = sign_of(game.nature);

  // Row i is state i's balance, and column i is π_i.
  LinearProgram program;
  for (Index state = 0; state < model.states(); ++state) {
    double reward = game.state_reward[state];
    for (const Index decision : model.decisions_of(state)) {
      reward += game.reward_of(policy.action[decision]);
      for (const Index arc : model.arcs_of(policy.action[decision]))
        reward += game.ranges[model.arcs[arc].rate].low * game.reward_on(arc);
    }
    program.add_row({0, 0});
    program.add_column({0, unbounded}, sign * reward);
  }
  const int whole = program.add_row({1, 1});
  for (Index state = 0; state < model.states(); ++state) {
    program.set(whole, static_cast<int>(state), 1);
    for (const Index decision : model.decisions_of(state)) {
      add_flows(program, model, game, state, policy.action[decision], time_unit);
    }
  }

  const auto solution = program.solve(model.states() > 400);
  FlowSolution flow{sign * solution.objective, std::vector<double>(model.states())};
  for (Index state = 0; state < model.states(); ++state) {
    const double dual = solution.duals[state];
    flow.bias[state] = std::isfinite(dual) ? sign * dual * time_unit : 0;
  }
  return flow;
}

}  // namespace holdfast
