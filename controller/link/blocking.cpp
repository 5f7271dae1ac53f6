#include "controller/link/blocking.hpp"

#include <algorithm>
#include <numeric>

namespace holdfast {
namespace {

/// Poisson arrivals see time averages, so blocking is the average of this reward.
std::vector<double> refusal_chances(const StateSpace& states, const AdmissionPolicy& policy,
                                    const Chain& chain, std::size_t k) {
  std::vector<double> chances;
  chances.reserve(chain.origin.size());
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    if (chances.size() < chain.origin.size() && chain.origin[chances.size()] == state) {
      chances.push_back(1 - policy.probability(calls, k));
    }
  });
  return chances;
}

}  // namespace

PolicyIteration solver_for_shares(const Model& chain, const SolveOptions& options) {
  PolicyIteration solver(chain, options.checkpoint);
  // Elimination gives even a blocking of 1e-30 to full relative accuracy.
  if (chain.states() <= 50'000) solver.evaluator.prefer_elimination(3e8);
  return solver;
}

Bracket share_of_time(PolicyIteration& solver, std::span<const RateRange> ranges,
                      const std::vector<double>& chances, double tolerance) {
  Game game(solver.model, ranges, Extreme::max);
  game.state_reward = chances;
  std::ranges::fill(solver.bias, Potential{});
  const double floor = solver.evaluator.is_direct() ? 0 : finest_blocking;
  Range proven = solver.run(game, {.tolerance = tolerance, .accuracy = floor});
  proven.high = std::min(proven.high, 1.0);
  Bracket blocking = bracket_of(proven, tolerance, 1);
  blocking.converged = blocking.converged || proven.width() <= finest_blocking;
  if (solver.evaluator.is_direct()) {
    const std::vector<double> shares = solver.evaluator.stationary();
    blocking.value =
        std::clamp(std::inner_product(shares.begin(), shares.end(), chances.begin(), 0.0),
                   proven.low, proven.high);
  } else if (proven.low <= 0) {
    blocking.value = 0;
  }
  return blocking;
}

Evaluation nominal_performance(const LinkModel& link, const AdmissionPolicy& policy,
                               const Chain& chain, const SolveOptions& options) {
  const Model& model = chain.model;
  const std::vector<RateRange> ranges = model.ranges_at(model.parameters.nominal);
  PolicyIteration solver = solver_for_shares(model, options);
  Evaluation performance;
  const LinkRates rates = link.link.nominal_rates();
  Bias throughput_bias(model.states());
  for (std::size_t k = 0; k < link.states.classes(); ++k) {
    performance.blocking.push_back(share_of_time(
        solver, ranges, refusal_chances(link.states, policy, chain, k), options.tolerance));

    // Little's law, n_k = (λ_k (1 − refusal) − Q n_k) / μ_k, turns these biases into throughput's.
    const double per_call = link.link.classes[k].reward() / rates.holding[k];
    Index next = 0;
    link.states.for_each([&](std::size_t state, std::span<const int> calls) {
      if (next == model.states() || chain.origin[next] != state) return;
      throughput_bias[next].add(
          per_call * (calls[k] - rates.arrival[k] * (solver.bias[next] - solver.bias[0])));
      ++next;
    });
  }

  solver.bias = std::move(throughput_bias);
  const Range proven = solver.run(
      Game(model, ranges, Extreme::max),
      {.tolerance = options.tolerance, .method = options.method, .trace = options.trace});
  performance.throughput = bracket_of(proven, options.tolerance, reward_scale(model));
  return performance;
}

}  // namespace holdfast
