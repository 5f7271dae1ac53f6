// How a finite model bounds lines without an end. Let e be a line's excess beyond its brim.
//
// 1. The bias is extended linearly: ν(state) + Σ c e, with each c ≥ 0. An arrival at the brim then
//    earns c, and each call that comes out of the excess gives c back. The model's actions cover
//    every e, so its Bellman inequality is that of the whole chain. Since the extension is bounded
//    below, the greatest average of the model is at least the chain's, for any c. The calls of the
//    excess also hang up, at a rate of e θ that the model leaves out. Each such event earns its
//    reward less c, and each such call may earn 1 a second, so c ≥ reward + 1/θ makes the omission
//    safe.
//
// 2. The drain. Call a state deep if some e is at least M, the most calls that one event takes from
//    that queue. From a deep state, the model can only take actions that keep one brim. On those, a
//    bias w proves that f = Σ weight × e + w − min w falls at a rate δ > 0. A c of weight × 4 ×
//    (the span of the rewards) / δ then leaves the model no gain in staying deep, so its bound is
//    tight.
//
// 3. The wait where θ may be 0. Let V bound Σ rate × (change of f)², and K = V / 2δ. In deep
//    states, (f + K)² falls at a rate of at least 2δ (f + K) − V = 2δ f ≥ 2δ Σ weight × e. So one
//    stay there adds at most (f + K)² / 2δ to Σ weight × ∫ e dt, with f as on entry. Only an
//    arrival at a brim can begin a stay, and it is charged that. Outside, e < M.
//
// 4. Retries. A caller of the excess who tries again, or hangs up and will, changes the listed
//    state, and e of them do so at a rate without bound. So each such event must gain nothing.
//    Take ν(state) to be the bias of its pause. A pause earns at least the chain's average g, so
//    its own inequality says that none of its actions gains: neither an event of the excess, nor
//    resuming. The second makes the state's inequality hold with that ν too. If the model's bound
//    is above what a pause earns, it is above g anyway. The same holds for the drain, whose rate
//    is below 0. There a hang-up in the excess may begin a stay, so a call is charged for each of
//    its attempts.

#include "controller/queue/drift.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {
namespace {

/// The model on the brims of some queues, with the actions that keep one of them. It earns the
/// change of Σ weight × excess.
class Brims {
 public:
  Brims(const QueueChain& chain, const std::vector<double>& weight);

  /// A proven bound on the drift, and f at the start of a stay as step 3 has it, less its excess.
  struct Proof {
    double drift = infinity, entry = infinity;
  };
  /// Of several proofs, the one that charges a stay least. No state need drain faster than `ample`.
  Proof best_proof(double ample, const SolveOptions& options, double& work) const;

 private:
  std::vector<double> beyond(double ample) const;
  Proof proof_from(const Bias& bias, double drift) const;

  Model model_;
  Index restart_;  // a rate
  double fastest_ = 0;
};

Brims::Brims(const QueueChain& chain, const std::vector<double>& weight) {
  const Model& whole = chain.model;
  const auto shares_a_brim = [&](Index one, Index other) {
    for (std::size_t queue = 0; queue < weight.size(); ++queue) {
      if (weight[queue] != 0 && chain.at_brim(one, queue) && chain.at_brim(other, queue))
        return true;
    }
    return false;
  };
  std::vector<Index> number(whole.states()), kept;
  for (Index state = 0; state < whole.states(); ++state) {
    number[state] = static_cast<Index>(kept.size());
    if (shares_a_brim(state, state)) kept.push_back(state);
  }
  std::vector<double> change(whole.arcs.size());
  for (const auto& [arc, line, step] : chain.excess) change[arc] += weight[line] * step;

  model_.ranges = whole.ranges;
  model_.drifts = model_.unichain = true;
  restart_ = static_cast<Index>(model_.ranges.size());
  model_.ranges.emplace_back();
  const auto add = [&](Arc arc, double reward) {
    model_.arcs.push_back(arc);
    model_.arc_reward.push_back(reward);
    fastest_ = std::max(fastest_, model_.ranges[arc.rate].high);
  };
  for (const Index state : kept) {
    const auto keeps_a_brim = [&](Index arc) {
      return shares_a_brim(state, whole.arcs[arc].target);
    };
    for (const Index decision : whole.decisions_of(state)) {
      for (const Index action : whole.actions_of(decision)) {
        if (!std::ranges::all_of(whole.arcs_of(action), keeps_a_brim)) continue;
        for (const Index arc : whole.arcs_of(action)) {
          add({number[whole.arcs[arc].target], whole.arcs[arc].rate}, change[arc]);
          if (!whole.tied.empty()) model_.tied.push_back(whole.partner_of(arc) < arc ? 1 : 0);
        }
        model_.end_action();
      }
      model_.end_decision();
    }
    add({0, restart_}, 0);
    if (!whole.tied.empty()) model_.tied.push_back(0);
    model_.end_action();
    model_.end_decision();
    model_.end_state(0);
  }
}

/// Per state: by how much it surely drains faster than is ample.
std::vector<double> Brims::beyond(double ample) const {
  std::vector<double> spare(model_.states(), -ample);
  for (Index state = 0; state < model_.states(); ++state) {
    for (const Index decision : model_.decisions_of(state)) {
      double most = -infinity;
      for (const Index action : model_.actions_of(decision)) {
        double sum = 0;
        for (const Index arc : model_.arcs_of(action)) {
          const RateRange& rate = model_.ranges[model_.arcs[arc].rate];
          sum += std::max(rate.low * model_.arc_reward[arc], rate.high * model_.arc_reward[arc]);
        }
        most = std::max(most, sum);
      }
      spare[state] -= most;
    }
    spare[state] = std::max(spare[state], 0.0);
  }
  return spare;
}

Brims::Proof Brims::proof_from(const Bias& bias, double drift) const {
  if (!(drift < 0)) return {};
  Range span;
  double variance = 0;
  for (Index state = 0; state < model_.states(); ++state) {
    span = hull(span, Range::exactly(bias[state] - bias[0]));
    double sum = 0;
    for (const Index arc : model_.arcs_from(state)) {
      const auto [target, rate] = model_.arcs[arc];
      sum += model_.ranges[rate].high *
             std::pow(model_.arc_reward[arc] + (bias[target] - bias[state]), 2);
    }
    variance = std::max(variance, sum);
  }
  return {drift, span.width() + variance / (-2 * drift)};
}

/// The brims may hardly reach one another, and the exact bias would then be huge. Two things keep
/// it small: a restart at ever smaller rates, and a game that does not count what drains beyond the
/// ample. The check has neither.
Brims::Proof Brims::best_proof(double ample, const SolveOptions& options, double& work) const {
  if (model_.states() == 0) return {-infinity, 0};
  const auto charge = [](const Proof& proof) { return proof.entry / std::sqrt(-proof.drift); };
  Proof best;
  for (const std::vector<double>& handicap : {beyond(ample), model_.state_reward}) {
    PolicyIteration solver(model_, options.checkpoint);
    solver.limit_work(std::max(2e8 * options.budget, 1e8));
    std::vector<RateRange> restarting = model_.ranges;
    double last = infinity;
    for (double rate = 1e-2 * fastest_; rate > 1e-11 * fastest_; rate /= 10) {
      restarting[restart_] = {rate, rate};
      Game game(model_, restarting, Extreme::max);
      game.state_reward = handicap;
      solver.run(game, {.tolerance = 1e-3});
      const double drift = solver.check(Game(model_, model_.ranges, Extreme::max)).high;
      const Proof proof = proof_from(solver.bias, drift);
      if (best.drift < 0 && !(charge(proof) < charge(best))) break;
      if (proof.drift < 0) best = proof;
      if (std::abs(drift - std::exchange(last, drift)) < 1e-3 * std::abs(drift)) break;
    }
    work += solver.work();
    if (best.drift < 0 || handicap == model_.state_reward) break;
  }
  return best;
}

/// The rate at which each call of a line leaves the link unserved, at least.
double giving_up(const QueueChain& chain, std::size_t line) {
  const CallClass& calls = chain.link.classes[chain.listed->layout.class_of(line)];
  return (line < chain.queues() ? calls.patience() : calls.retry_rate()).low /
         calls.most_attempts();
}

/// A line whose callers give up weighs more, so that its excess drains even while others pile up.
std::vector<double> weights_for(const QueueChain& chain, const std::vector<bool>& without) {
  const QueueLayout& layout = chain.listed->layout;
  double load = 0;
  for (const CallClass& calls : chain.link.classes)
    load += calls.size * calls.arrival_rate.high / calls.holding_rate.low;
  // A caller passes between a queue and an orbit, and so weighs nearly the same in both.
  std::vector<double> of_class(chain.link.classes.size()), weight(chain.lines());
  for (std::size_t line = 0; line < weight.size(); ++line) {
    const std::size_t k = layout.class_of(line);
    const CallClass& calls = chain.link.classes[k];
    const double arrivals =
        (line < chain.queues() ? layout.queues[line].arrival_rate : calls.arrival_rate).high;
    const double spare = giving_up(chain, line) * chain.listed->cuts[line] - arrivals;
    of_class[k] =
        std::max(of_class[k], calls.size / calls.holding_rate.low +
                                  (spare > 0 ? 2 * load / std::max(spare, 0.1 * arrivals) : 0));
  }
  for (std::size_t line = 0; line < weight.size(); ++line) {
    if (without[line] || !chain.listed->is_cut(line)) continue;
    const std::size_t k = layout.class_of(line);
    // Each way must shed some weight, or a pause could last for ever and drain nothing.
    const bool is_lighter = line < chain.queues() && layout.orbit_of(k);
    weight[line] =
        of_class[k] * (is_lighter ? 1 - 0.25 / chain.link.classes[k].most_attempts() : 1);
  }
  return weight;
}

/// What the pauses must earn, as step 4 has it. `excess` bounds the mean excess of the queue
/// `waiting`, unless its hang-ups stand for that. Returns the most that one gets.
double allow_for_pauses(const QueueChain& chain, const Earnings& rewards,
                        std::optional<std::size_t> waiting, std::optional<double> excess,
                        Allowance& allowance) {
  const Model& model = chain.model;
  if (chain.first_pause() == model.states()) return 0;
  const auto [least, most] = std::ranges::minmax(rewards.state);
  const double earned = 1.01 * (std::max(most, 0.0) - std::min(least, 0.0) + excess.value_or(0));
  double added = 0;
  for (Index state = chain.first_pause(); state < model.states(); ++state) {
    allowance.state[state] += earned;
    for (const Index arc : model.arcs_from(state)) {
      const QueueChain::Event event = chain.events[arc];
      if (excess || event.kind != QueueChain::Event::Kind::hang_up || event.subject != waiting)
        continue;
      const Queue& queue = chain.listed->layout.queues[*waiting];
      allowance.arc[arc] += 1.01 / queue.patience_rate.low;
      added = allowance.arc[arc] * queue.arrival_rate.high *
              chain.link.classes[queue.classes[0]].most_attempts();
    }
  }
  return earned + added;
}

}  // namespace

Drain prove_drain(const QueueChain& chain, std::vector<bool> without, const SolveOptions& options,
                  double& work) {
  // The calls of a class that never arrives leave no excess.
  for (std::size_t queue = 0; queue < without.size(); ++queue)
    without[queue] = without[queue] || chain.listed->cuts[queue] == 0;
  while (true) {
    Drain drain{.weight = weights_for(chain, without)};
    if (std::ranges::all_of(drain.weight, [](double weight) { return weight == 0; })) return drain;
    auto [drift, entry] =
        Brims(chain, drain.weight).best_proof(2.0 * chain.link.capacity, options, work);
    drain.rate = -drift;
    if (drain.rate > 0) {
      for (std::size_t queue = 0; queue < without.size(); ++queue)
        entry += drain.weight[queue] * most_taken(chain.link, chain.listed->layout, queue);
      const CallClass stubborn =
          std::ranges::max(chain.link.classes, {}, &CallClass::most_attempts);
      drain.burst = 1.01 * stubborn.most_attempts() * entry * entry / (2 * drain.rate);
      return drain;
    }
    // The likeliest to grow is the last to be served, among those whose calls may never hang up.
    std::size_t last = 0;
    std::pair<bool, bool> rank;
    for (std::size_t queue = 0; queue < without.size(); ++queue) {
      const std::pair own(drain.covers(queue), giving_up(chain, queue) == 0);
      if (own >= rank) std::tie(last, rank) = std::pair(queue, own);
    }
    without[last] = true;
  }
}

/// If minus the excess falls at a rate above 0 wherever it is deep, a run that is deep enough may
/// never come back, and every run gets that deep.
bool proves_growth(const QueueChain& chain, std::size_t queue, const SolveOptions& options,
                   double& work) {
  const Queue& line = chain.listed->layout.queues[queue];
  if (longest_line(chain.link, chain.listed->layout, queue) || line.patience_rate.high > 0 ||
      line.arrival_rate.low == 0)
    return false;
  std::vector<double> weight(chain.lines());
  weight[queue] = -1;
  return Brims(chain, weight).best_proof(infinity, options, work).drift < 0;
}

std::optional<Allowance> allowance_for(const QueueChain& chain, const Drain& drain,
                                       const Earnings& rewards,
                                       std::optional<std::size_t> waiting) {
  const Model& model = chain.model;
  const std::vector<Queue>& queues = chain.listed->layout.queues;
  Allowance allowance{std::vector<double>(model.states()), std::vector<double>(model.arcs.size())};
  std::vector<double> charge(chain.lines());
  for (std::size_t arc = 0; arc < rewards.arc.size(); ++arc) {
    const QueueChain::Event event = chain.events[arc];
    if (event.kind == QueueChain::Event::Kind::hang_up)
      charge[event.subject] = std::max(charge[event.subject], std::abs(rewards.arc[arc]));
  }
  // Of the events that can add to an excess.
  double flow = 0;
  for (std::size_t line = 0; line < chain.lines(); ++line) {
    const CallClass& calls = chain.link.classes[chain.listed->layout.class_of(line)];
    flow += calls.most_attempts() *
            (line < queues.size() ? queues[line].arrival_rate : calls.arrival_rate).high;
  }

  double burst = 0;
  std::optional<double> mean_excess = 0;
  if (waiting && chain.listed->is_cut(*waiting) && chain.listed->cuts[*waiting] > 0) {
    const double by_patience = 1.01 / queues[*waiting].patience_rate.low;
    const double by_drain =
        drain.covers(*waiting) ? drain.burst / drain.weight[*waiting] : infinity;
    if (std::min(by_patience, by_drain) == infinity) return std::nullopt;
    if (by_patience <= by_drain) {
      charge[*waiting] += by_patience;
      mean_excess.reset();
    } else {
      burst = by_drain;
      const int shallow = most_taken(chain.link, chain.listed->layout, *waiting) - 1;
      mean_excess = shallow + burst * flow;
      for (Index state = 0; state < model.states(); ++state)
        allowance.state[state] = chain.at_brim(state, *waiting) ? shallow : 0;
    }
  }

  const Range earned = reward_range(model, game_of(model, rewards, Extreme::max));
  double span = 2 * std::max(earned.high, -earned.low);
  span += burst * flow + allow_for_pauses(chain, rewards, waiting, mean_excess, allowance);
  double per_work = drain.rate > 0 ? 4 * span / drain.rate : 0;
  const Index first_of_pauses =
      model.first_arc[model.first_action[model.first_decision[chain.first_pause()]]];
  for (std::size_t queue = 0; queue < chain.lines(); ++queue) {
    // A hang-up that is made again gives back only a part of its charge.
    const double attempts =
        chain.link.classes[chain.listed->layout.class_of(queue)].most_attempts();
    if (drain.covers(queue))
      per_work = std::max(per_work, (2 * attempts - 1) * charge[queue] / drain.weight[queue]);
  }
  for (const auto& [arc, queue, step] : chain.excess) {
    // The margins keep rounding from making a refund too small for step 1, or greater than the
    // charge.
    const double each = drain.covers(queue) ? per_work * drain.weight[queue] : charge[queue];
    allowance.arc[arc] += each * step * (step > 0 ? 1 + 2e-12 : 1 + 1e-12) +
                          (step > 0 && drain.covers(queue) && arc < first_of_pauses ? burst : 0);
  }
  return allowance;
}

}  // namespace holdfast
