#include "controller/solve/ratio.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "controller/solve/policy_iteration.hpp"
#include "controller/solve/reduction.hpp"

namespace holdfast {
namespace {

/// The iteration is Newton's method on a convex function, and seldom takes more than six.
constexpr int most_ratios = 40;
/// Rounding in ν hides a smaller share.
constexpr double finest_share = 1e-13;

class Dinkelbach {
 public:
  Dinkelbach(const Model& chain, const Share& share, const SolveOptions& options)
      : chain_(chain),
        share_(share),
        options_(options),
        enclosure_(chain, share.allowance, options.checkpoint),
        solver_(enclosure_.solver()),
        rewards_{std::vector<double>(chain.states()), std::vector<double>(chain.arcs.size())},
        event_bias_(chain.states()),
        proven_{0, share.most} {
    std::ranges::copy(share.state_hits, rewards_.state.begin());
    enclosure_.limit_work(share.most_work);
    // Nature may then wait for very rare states, whose digits only elimination keeps.
    if (share.event_rate.low == 0 && share.allowance != nullptr)
      enclosure_.prefer_elimination(share.most_work / 30);
  }

  ShareSolution run(std::optional<double> threshold);

 private:
  const Earnings& rewards_for(double level);
  Range try_level(double level, double accuracy);
  std::optional<double> share_reached(double level, double average);
  double proven_for(const std::vector<double>& arc_rate) const;
  std::vector<bool> states_without_events() const;
  bool holds_though_events_may_stop(double level, double margin);

  const Model& chain_;
  const Share& share_;
  const SolveOptions& options_;
  Enclosure enclosure_;
  PolicyIteration& solver_;
  Earnings rewards_;
  Bias event_bias_;
  Range proven_;
};

const Earnings& Dinkelbach::rewards_for(double level) {
  for (std::size_t arc = 0; arc < rewards_.arc.size(); ++arc)
    rewards_.arc[arc] = share_.hits[arc] - level * share_.events[arc];
  return rewards_;
}

/// The greatest average is (share − level) × the rate of events, so each end of it bounds the
/// share.
Range Dinkelbach::try_level(double level, double accuracy) {
  const Range average =
      enclosure_.run(rewards_for(level), Extreme::max,
                     {.tolerance = 0.02, .accuracy = accuracy, .method = options_.method});
  const auto [slowest, fastest] = share_.event_rate;
  const auto past_level = [&](double excess, double rate) { return level + excess / rate; };
  if (average.low > 0 || slowest > 0)
    proven_.low = std::max(
        proven_.low, past_level(average.low, average.low > 0 ? fastest : slowest) * (1 - 1e-15));
  if (average.high < 0 || slowest > 0)
    proven_.high = std::min(
        proven_.high, past_level(average.high, average.high < 0 ? fastest : slowest) * (1 + 1e-15));
  return average;
}

/// The share under nature's last answer, or nothing if that has no events. It only guides the next
/// step.
std::optional<double> Dinkelbach::share_reached(double level, double average) {
  const auto flow_of = [&](std::span<const double> arc_reward, std::vector<double> flow) {
    solver_.evaluator.generator.add_flow_of(arc_reward, flow);
    return flow;
  };
  const std::vector<double> events = flow_of(share_.events, std::vector<double>(chain_.states()));
  if (solver_.evaluator.is_direct()) {
    // Nature may wait for a very rare state, and only elimination keeps the digits of that.
    const std::vector<double> time = solver_.evaluator.stationary();
    const double rate = std::inner_product(time.begin(), time.end(), events.begin(), 0.0);
    return rate > 0 ? std::optional(std::inner_product(time.begin(), time.end(),
                                                       flow_of(share_.hits, rewards_.state).begin(),
                                                       0.0) /
                                    rate)
                    : std::nullopt;
  }
  const auto [slowest, fastest] = share_.event_rate;
  const double rate =
      solver_.evaluator.solve(events, event_bias_, 1e-4 * slowest + 1e-10 * fastest).middle();
  return rate > 1e-9 * fastest ? std::optional(level + average / rate) : std::nullopt;
}

/// Any one answer of nature's bounds the share from below, however rare its events.
double Dinkelbach::proven_for(const std::vector<double>& arc_rate) const {
  const Model answered = with_rates(chain_, arc_rate);
  Game game(answered, answered.ranges, Extreme::max);
  game.state_reward = rewards_.state;
  game.arc_reward = share_.hits;
  const std::optional<Range> hits = value_by_reduction(answered, game);
  const std::vector<double> nothing(chain_.states());
  game.state_reward = nothing;
  game.arc_reward = share_.events;
  const std::optional<Range> events = hits ? value_by_reduction(answered, game) : std::nullopt;
  return events && events->high > 0 ? hits->low / events->high : 0;
}

std::vector<bool> Dinkelbach::states_without_events() const {
  std::vector<bool> reached(chain_.states());
  reached[chain_.initial] = true;
  for (std::vector<Index> pending{chain_.initial}; !pending.empty();) {
    const Index state = pending.back();
    pending.pop_back();
    for (const Index arc : chain_.arcs_from(state)) {
      const Index target = chain_.arcs[arc].target;
      const bool never_happens = chain_.ranges[chain_.arcs[arc].rate].high == 0;
      if (share_.events[arc] > 0 || never_happens || reached[target]) continue;
      reached[target] = true;
      pending.push_back(target);
    }
  }
  return reached;
}

/// If nature can stop all events, the greatest average is exactly 0 at every level above the share,
/// and rounding must not blur that. The bias is then level on the states that need no event, so it
/// is set to 0 there. A small reward leaves room for rounding in all the others.
bool Dinkelbach::holds_though_events_may_stop(double level, double margin) {
  const std::vector<bool> quiet = states_without_events();
  double slowest = share_.event_rate.high;
  for (const Arc& arc : chain_.arcs) {
    const double rate = chain_.ranges[arc.rate].low;
    if (rate > 0) slowest = std::min(slowest, rate);
  }
  const Earnings exact = rewards_for(level).raised(1, share_.allowance);
  Earnings roomy = exact;
  for (Index state = 0; state < chain_.states(); ++state)
    roomy.state[state] += quiet[state] ? 0 : 0.1 * margin * slowest;
  solver_.run(game_of(chain_, roomy, Extreme::max), {});
  const Potential origin = solver_.bias[chain_.initial];
  for (Index state = 0; state < chain_.states(); ++state) {
    solver_.bias[state].add(-origin.head);
    solver_.bias[state].add(-origin.tail);
    if (quiet[state]) solver_.bias[state] = {};
  }
  return solver_.check(game_of(chain_, exact, Extreme::max)).high <= 0;
}

ShareSolution Dinkelbach::run(std::optional<double> threshold) {
  const auto [slowest, fastest] = share_.event_rate;
  const auto wanted = [&](double value) {
    return std::max(options_.tolerance * value, finest_share);
  };
  const auto is_known = [&] {
    return solver_.is_spent() || proven_.width() <= wanted(proven_.low) ||
           (threshold && (proven_.high <= *threshold || proven_.low > *threshold));
  };
  // Each level stays a little below the share found so far, where nature still gains by events.
  double found = threshold.value_or(share_.guess), last_step = 0;
  std::vector<double> answer;
  std::vector<Index> actions;
  for (int step = 0; step < most_ratios && !is_known(); ++step) {
    const double level = std::max(found - 0.3 * wanted(found), 0.0);
    const double average =
        try_level(level, solver_.evaluator.is_direct() ? 0 : 0.1 * wanted(found) * slowest)
            .middle();
    const std::optional<double> reached = share_reached(level, average);
    if (options_.trace) options_.trace({"share, by Dinkelbach's iteration", found, proven_});
    if (reached || answer.empty()) {
      answer = solver_.evaluator.generator.rate;
      if (chain_.has_choices()) actions = solver_.policy.action;
    }
    if (!reached && step > 0) break;
    const double next = std::clamp(reached.value_or(0), proven_.low, proven_.high);
    if (std::abs(next - found) < 0.1 * wanted(found) && step > 0) break;
    last_step = next - std::exchange(found, next);
    // The steps shrink slowly where nature waits for ever rarer states, and the outer end needs
    // work too.
    if (slowest == 0 && solver_.work() > share_.most_work / 5) break;
    last_step = 0;
  }
  // Hits in a state that needs no event can be made the only events there are.
  if (slowest == 0 && share_.allowance == nullptr) {
    const std::vector<bool> quiet = states_without_events();
    for (Index state = 0; state < chain_.states(); ++state) {
      for (const Index arc : chain_.arcs_from(state)) {
        if (quiet[state] && share_.hits[arc] > 0 && share_.hits[arc] == share_.events[arc])
          proven_ = {1, 1};
      }
    }
  }
  if (!is_known() && share_.allowance == nullptr && found - proven_.low > 0.4 * wanted(found))
    proven_.low = std::max(proven_.low, proven_for(answer));
  for (double margin = std::max(0.5 * wanted(found), 3 * last_step);
       !is_known() && found + margin < proven_.high && margin < std::max(1e3 * found, 1.0);
       margin *= 8) {
    if (last_step == 0) try_level(found + margin, 0);
    if (slowest == 0 && holds_though_events_may_stop(found + margin, margin))
      proven_.high = found + margin;
  }
  for (double margin = wanted(found);
       !is_known() && share_.allowance != nullptr && found - margin > proven_.low; margin *= 8) {
    if (try_level(found - margin, 0).low > 0) break;
  }
  return {.proven = proven_,
          .arc_rate = std::move(answer),
          .actions = std::move(actions),
          .work = enclosure_.work()};
}

}  // namespace

ShareSolution greatest_share(const Model& chain, const Share& share, const SolveOptions& options,
                             std::optional<double> threshold) {
  return Dinkelbach(chain, share, options).run(threshold);
}

}  // namespace holdfast
