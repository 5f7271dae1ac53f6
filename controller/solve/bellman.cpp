#include "controller/solve/bellman.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace holdfast {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// A computed sum, and the size of its terms in units that bound its error once times epsilon.
struct Sum {
  double value = 0;
  double size = 0;
};

/// Nature's side of Eq. (12), one action at a time.
class Nature {
 public:
  Nature(const Model& model, const Game& game, const Bias& bias)
      : model_(model), game_(game), bias_(bias), sign_(sign_of(game.nature)) {}

  /// The action's term with the best rates, which go to `take(arc, rate, difference)`.
  template <class Take>
  Sum answer(Index state, Index action, Take take) {
    return game_.arc_reward.empty() ? answer<false>(state, action, take)
                                    : answer<true>(state, action, take);
  }

 private:
  /// This is the solvers' innermost loop, so models without rewards on arcs get their own copy.
  template <bool arcs_earn, class Take>
  Sum answer(Index state, Index action, Take take) {
    Sum sum{game_.reward_of(action), std::abs(game_.reward_of(action))};
    // What a transition is worth: its own reward, and the change of bias.
    const auto worth = [&](Index arc) {
      const double step = bias_[model_.arcs[arc].target] - bias_[state];
      return arcs_earn ? step + game_.arc_reward[arc] : step;
    };
    const auto add = [&](Index arc, double rate, double difference, double noise) {
      sum.value += rate * difference;
      // The second term covers the rounding of the two-double difference.
      double size = std::abs(difference) + epsilon * std::abs(bias_[state].head);
      if constexpr (arcs_earn) size += std::abs(game_.arc_reward[arc]);
      sum.size += (rate + noise) * size;
      take(arc, rate, difference);
    };
    const double total = model_.total_of(action);
    if (!model_.tied.empty()) {
      for (const Index arc : model_.arcs_of(action)) {
        const Index other = model_.partner_of(arc);
        const RateRange& range = game_.ranges[model_.arcs[arc].rate];
        const double difference = worth(arc);
        const double together =
            range.high * difference + game_.ranges[model_.arcs[other].rate].high * worth(other);
        // Rounding may have chosen the wrong end.
        add(arc, sign_ * together > 0 ? range.low : range.high, difference,
            range.noise + (other != arc ? range.high : 0));
      }
      return sum;
    }
    if (total == 0) {
      for (const Index arc : model_.arcs_of(action)) {
        const RateRange& range = game_.ranges[model_.arcs[arc].rate];
        const double difference = worth(arc);
        add(arc, sign_ * difference > 0 ? range.low : range.high, difference, range.noise);
      }
      return sum;
    }

    // Probabilities: each starts at its least, and the rest goes to nature's favourite targets.
    double rest = total;
    order_.clear();
    for (const Index arc : model_.arcs_of(action)) {
      order_.emplace_back(sign_ * worth(arc), arc);
      rest -= game_.ranges[model_.arcs[arc].rate].low;
    }
    std::ranges::sort(order_);
    for (const auto& [key, arc] : order_) {
      const RateRange& range = game_.ranges[model_.arcs[arc].rate];
      const double width = range.high - range.low;
      const double extra = rest > 4 * epsilon * total ? std::min(rest, width) : 0;
      rest -= extra;
      add(arc, range.low + extra, sign_ * key, range.noise + (width > 0 ? total : 0));
    }
    return sum;
  }

  const Model& model_;
  const Game& game_;
  const Bias& bias_;
  double sign_;
  std::vector<std::pair<double, Index>> order_;
};

/// Covers the sums' own rounding and that of the rates, each a few operations from its input.
double rounding_factor(const Model& model, Index state) {
  return static_cast<double>(model.arcs_from(state).size() + 8) * epsilon;
}

void enclose(Range& range, const Sum& sum, double rounding) {
  const double error = rounding * sum.size;
  range = error < infinity ? Range{std::min(range.low, sum.value - error),
                                   std::max(range.high, sum.value + error)}
                           : Range{-infinity, infinity};
}

/// An action's reward per unit of time, with that of its transitions at any rates.
Range rewards_of(const Model& model, const Game& game, Index action) {
  Range sum = Range::exactly(game.reward_of(action));
  if (game.arc_reward.empty()) return sum;
  double error = 0;
  for (const Index arc : model.arcs_of(action)) {
    const RateRange& rate = game.ranges[model.arcs[arc].rate];
    const double reward = game.arc_reward[arc];
    if (reward == 0) continue;
    // Each term is widened by itself, so that one of 0 stays 0.
    const Range earned{std::min(reward * rate.low, reward * rate.high),
                       std::max(reward * rate.low, reward * rate.high)};
    sum.low += earned.low - 8 * epsilon * (std::abs(earned.low) + std::abs(sum.low));
    sum.high += earned.high + 8 * epsilon * (std::abs(earned.high) + std::abs(sum.high));
    error += 8 * epsilon * rate.noise * std::abs(reward);
  }
  return {sum.low - error, sum.high + error};
}

}  // namespace

Range rewards_in(const Model& model, const Game& game, Index state) {
  Range sum = Range::exactly(game.state_reward[state]);
  double size = std::abs(sum.low);
  // A reward with few digits, such as a label's 0 or 1, was not rounded on its way here.
  const auto doubt = [](double reward) {
    const double fraction = std::scalbn(reward, 24 - std::ilogb(reward == 0 ? 1 : reward));
    return fraction == std::floor(fraction) ? 0 : 4 * std::abs(reward);
  };
  double rounded = doubt(sum.low);
  for (const Index decision : model.decisions_of(state)) {
    if (game.action_reward.empty() && game.arc_reward.empty()) break;
    Range here{infinity, -infinity};
    for (const Index action : model.actions_of(decision)) {
      if (!game.allows(action)) continue;
      const Range earned = rewards_of(model, game, action);
      here = {std::min(here.low, earned.low), std::max(here.high, earned.high)};
    }
    sum = {sum.low + here.low, sum.high + here.high};
    const double added = std::max(-here.low, here.high);
    if (size > 0 && added > 0) rounded += size + added;
    size += added;
    rounded += std::max(doubt(here.low), doubt(here.high));
  }
  return {sum.low - epsilon * rounded, sum.high + epsilon * rounded};
}

double BellmanPass::controllers_gain() const {
  return changes.empty() ? 0 : std::ranges::max(changes, {}, &ActionChange::gain).gain;
}

BellmanPass bellman_pass(const Model& model, const Game& game, const Policy& policy,
                         const Bias& bias, std::span<double> arc_rate) {
  BellmanPass pass{.held = {infinity, -infinity}, .best = {infinity, -infinity}};
  Nature nature(model, game, bias);
  std::vector<std::pair<Index, double>> moves;
  for (Index state = 0; state < model.states(); ++state) {
    const double rounding = rounding_factor(model, state);
    Sum held{game.state_reward[state], std::abs(game.state_reward[state])};
    Sum best = held;
    double natures_gain = 0;
    moves.clear();
    for (const Index decision : model.decisions_of(state)) {
      const Index current = policy.action[decision];
      const Sum kept = nature.answer(state, current, [&](Index arc, double rate, double step) {
        if (rate == arc_rate[arc]) return;
        natures_gain += (rate - arc_rate[arc]) * step;
        moves.emplace_back(arc, rate);
      });
      Sum top = kept;
      Index choice = current;
      for (const Index action : model.actions_of(decision)) {
        if (action == current || !game.allows(action)) continue;
        const Sum other = nature.answer(state, action, [](Index, double, double) {});
        top.size = std::max(top.size, other.size);
        if (other.value > top.value) {
          top.value = other.value;
          choice = action;
        }
      }
      held = {held.value + kept.value, held.size + kept.size};
      best = {best.value + top.value, best.size + top.size};
      if (top.value - kept.value > 16 * rounding * best.size) {
        pass.changes.push_back({state, decision, choice, top.value - kept.value});
      }
    }
    if (std::abs(natures_gain) > rounding * held.size) {
      for (const auto& [arc, rate] : moves) arc_rate[arc] = rate;
      pass.natures_gain = std::max(pass.natures_gain, std::abs(natures_gain));
    }
    enclose(pass.held, held, rounding);
    enclose(pass.best, best, rounding);
  }
  return pass;
}

void adopt(const ActionChange& change, const Model& model, const Game& game, const Bias& bias,
           Policy& policy, std::span<double> arc_rate) {
  for (const Index arc : model.arcs_of(policy.action[change.decision])) arc_rate[arc] = 0;
  policy.action[change.decision] = change.action;
  Nature(model, game, bias)
      .answer(change.state, change.action,
              [&](Index arc, double rate, double /*step*/) { arc_rate[arc] = rate; });
}

}  // namespace holdfast
