#include "controller/solve/independent.hpp"

#include "controller/solve/multichain.hpp"

namespace holdfast {
namespace {

Solution solve(const Model& model, const Game& game, const SolveOptions& options) {
  PolicyIteration solver(model, options.checkpoint);
  const Range proven = solve_from_initial(
      solver, game,
      {.tolerance = options.tolerance, .method = options.method, .trace = options.trace});
  const double scale = reward_scale(model);
  if (proven.width() > 1e-3 * scale) refuse_several_classes(model, game);
  return {.policy = std::move(solver.policy),
          .value = bracket_of(proven, options.tolerance, scale),
          .bias = std::move(solver.bias)};
}

}  // namespace

Solution solve_nominal(const Model& model, const SolveOptions& options) {
  const std::vector<RateRange> ranges = model.ranges_at(model.parameters.nominal);
  return solve(model, Game(model, ranges, Extreme::max), options);
}

Solution solve_independent(const Model& model, Extreme nature, const SolveOptions& options) {
  return solve(model, Game(model, model.ranges, nature), options);
}

}  // namespace holdfast
