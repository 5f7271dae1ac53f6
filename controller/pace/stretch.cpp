#include "controller/pace/stretch.hpp"

#include <cmath>
#include <limits>

namespace holdfast {

Stretch::Stretch(const Model& base, double dwell, const SolveOptions& options)
    : base_(base),
      dwell_(dwell),
      layers_(base, std::span(&base.ranges, 1),
              [&](std::size_t, Index, const Layers::Jump& jump) { jump(0, 0, 1 / dwell); }),
      solver_(layers_.model, options.checkpoint) {
  solver_.evaluator.prefer_elimination(elimination_per_state * base.states());
}

Earnings Stretch::rewards_from(Earnings rewards, const Bias& worth) const {
  if (!worth.empty()) rewards.arc.resize(base_.arcs.size());
  for (Index state = 0; state < worth.size(); ++state) {
    for (const Index arc : base_.arcs_from(state)) {
      constexpr double epsilon = std::numeric_limits<double>::epsilon();
      const double step = worth[base_.arcs[arc].target] - worth[state];
      double& reward = rewards.arc[arc];
      // Rounded up, since the means bound from above.
      reward +=
          step +
          4 * epsilon * (std::abs(reward) + std::abs(step) + epsilon * std::abs(worth[state].head));
    }
  }
  return layers_.lifted(rewards);
}

StretchMeans Stretch::means(std::vector<RateRange> ranges, const Earnings& rewards, double accuracy,
                            const std::vector<double>& guess) {
  ranges.push_back(layers_.model.ranges.back());
  Game game = game_of(layers_.model, rewards, Extreme::max);
  game.ranges = ranges;
  Bias& bias = solver_.bias;
  for (std::size_t state = 0; state < guess.size(); ++state) bias[state] = {guess[state]};
  solver_.run(game, {.accuracy = accuracy});

  // The proof is for the bias as it is returned, in single doubles.
  StretchMeans found{.bias = std::vector<double>(bias.size()), .dwell = dwell_};
  for (std::size_t state = bias.size(); state-- > 0;) {
    const double step = bias[state] - bias[0];
    bias[state] = {found.bias[state] = std::isfinite(step) ? step : 0};
  }
  found.level = solver_.check(game).high;
  return found;
}

}  // namespace holdfast
