#include "controller/queue/listed_queues.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/link/blocking.hpp"
#include "controller/link/relation.hpp"
#include "controller/queue/cuts.hpp"
#include "controller/queue/stability.hpp"
#include "controller/queue/tagged_call.hpp"
#include "controller/solve/dependent.hpp"
#include "controller/solve/ratio.hpp"

namespace holdfast {
namespace {

/// Queues make solves slower than lost calls do, so fewer states are listed unless the link says
/// more.
constexpr double most_queue_states = 3e5;
/// Iteration fails where holding times lie this far apart, and elimination reaches fewer states.
constexpr double stiff_ratio = 1000, most_stiff_states = 1e4;
/// A smaller budget shortens the queues that are listed, as far as they stay of use.
constexpr double states_per_budget = 2e4;
/// With shorter queues than this makes, no bracket would be of use.
constexpr double least_depth = 14;
/// Of a class's highest arrival rate.
constexpr double nearly_stopped = 0.01;

std::shared_ptr<const QueueStates> states_within_reach(const Link& link,
                                                       const AdmissionPolicy& policy, bool merged,
                                                       double& depth, double affordable = infinity,
                                                       std::optional<std::size_t> only_deep = {}) {
  const std::optional<QueueLayout> layout = QueueLayout::of(link, policy.rule());
  if (!layout) return nullptr;
  const Counts counts = layout->counts(link, policy.rule(), merged && !policy.is_table());
  // A lone queue is a line of states, which elimination solves at any length.
  const bool line = layout->lines() == 0 || (counts.first_class.size() == 1 &&
                                             layout->queues.size() == 1 && layout->orbits.empty());
  const auto [slowest, fastest] = std::ranges::minmax(link.nominal_rates().holding);
  const double usual = fastest > stiff_ratio * slowest ? most_stiff_states : most_queue_states;
  const double most = std::min(link.max_states.value_or(line ? most_states : usual),
                               1e8 / static_cast<double>(link.classes.size()));
  if (!is_listable(counts.link) || count_states(counts.link) > most) return nullptr;
  for (; depth >= least_depth; depth *= 0.85) {
    std::vector<int> cuts = guess_cuts(link, policy.rule(), *layout, depth);
    const std::vector<int> shallow =
        only_deep ? guess_cuts(link, policy.rule(), *layout, depth / 10) : std::vector<int>();
    for (std::size_t queue = 0; only_deep && queue < layout->queues.size(); ++queue) {
      if (layout->of_class[*only_deep] != queue) cuts[queue] = shallow[queue];
    }
    auto states = std::make_shared<const QueueStates>(link, policy, *layout, counts, cuts);
    const bool is_last = line || 0.85 * depth < least_depth;
    if (states->size() <= (is_last ? most : std::min(most, affordable))) return states;
  }
  return nullptr;
}

template <class Reward>
std::vector<double> on_arcs(const QueueChain& chain, Reward reward) {
  std::vector<double> rewards(chain.model.arcs.size());
  std::ranges::transform(chain.events, rewards.begin(), reward);
  return rewards;
}

}  // namespace

/// A measure as the average of the hits over that of the events, or without events as an average.
struct ListedQueues::Problem {
  Earnings hits;
  std::vector<double> events = {};
  Range event_rate = {};
  std::optional<std::size_t> waiting = std::nullopt;  // the queue whose length is the hits
  bool complement = false;                            // the measure is 1 minus this
};

Bracket bracket_on(const Link& link, Measure measure, Range proven, double tolerance) {
  const bool share = about(measure).unit == MeasureKind::Unit::share;
  proven = {std::max(proven.low, 0.0), share ? std::min(proven.high, 1.0) : proven.high};
  double scale = share ? 1 : 1 / link.classes[measure.call_class].holding_rate.low;
  if (!measure.is_per_class()) {
    scale = 0;
    const std::vector<double> costs = link.costs();
    for (std::size_t k = 0; k < costs.size(); ++k) {
      const CallClass& calls = link.classes[k];
      scale += calls.arrival_rate.high *
               (measure == Measure::loss() ? costs[k] : calls.reward() / calls.holding_rate.low);
    }
  }
  if (proven.high == infinity) return {proven.low, proven.low, proven.high, false};
  const bool tiny = proven.width() <= finest_blocking * scale;
  return {tiny && proven.low == 0 ? 0 : proven.middle(), proven.low, proven.high,
          tiny || proven.width() <= tolerance * proven.middle()};
}

double ListedQueues::count(const Link& link, const AdmissionPolicy& policy) {
  double depth = usual_depth;
  const auto states = states_within_reach(link, policy, true, depth);
  return states ? states->size() : infinity;
}

std::unique_ptr<ListedQueues> ListedQueues::of(const Link& link, const AdmissionPolicy& policy,
                                               bool merged, double depth,
                                               const SolveOptions& options,
                                               std::optional<std::size_t> only_deep) {
  const double wanted = depth;
  const double affordable =
      link.max_states.value_or(states_per_budget * std::max(options.budget, 1.0));
  std::shared_ptr<const QueueStates> states =
      states_within_reach(link, policy, merged, depth, affordable, only_deep);
  if (!states) return nullptr;
  auto listed = std::make_unique<ListedQueues>(link, policy, states, options);
  for (std::size_t queue = 0; queue < states->cuts.size(); ++queue)
    listed->can_deepen =
        listed->can_deepen || (depth == wanted && states->is_cut(queue) && states->cuts[queue] > 0);
  return listed;
}

ListedQueues::ListedQueues(const Link& link, const AdmissionPolicy& policy,
                           std::shared_ptr<const QueueStates> states, const SolveOptions& options)
    : chain_(link, std::move(states)), options_(options) {
  work = work_per_listed_state * chain_.model.states();
  LinkRates heaviest;
  for (const CallClass& calls : link.classes) {
    heaviest.arrival.push_back(calls.arrival_rate.high);
    heaviest.holding.push_back(calls.holding_rate.low);
    heaviest.patience.push_back(calls.patience().low);
  }
  std::vector<bool> may_grow;
  for (const Queue& queue : chain_.listed->layout.queues)
    may_grow.push_back(is_plainly_unstable(link.at(heaviest), policy.rule(), queue.classes[0]));
  may_grow.resize(chain_.lines());
  drain_ = prove_drain(chain_, may_grow, options_, work);
  for (std::size_t queue = 0; queue < chain_.queues(); ++queue)
    grows_.push_back(!link.has_ranges() && !drain_.covers(queue) &&
                     (may_grow[queue] || proves_growth(chain_, queue, options_, work)));
}

std::vector<Range> ListedQueues::met_on_arrival(Measure measure) {
  const std::size_t k = measure.call_class;
  SolveOptions own = options_;
  own.budget = 1e-9 * work_left() / 2;
  if (measure.kind == Measure::Kind::mean_wait) return mean_waits(chain_, k, own, work);
  if (measure.kind == Measure::Kind::abandonment) return chances_to_hang_up(chain_, k, own, work);
  if (measure.kind == Measure::Kind::service_level)
    return chances_to_start(
        chain_, k, chain_.link.classes[k].service_level.value_or(ServiceLevel{}).within, own, work);
  std::vector<Range> blocked;
  for (Index state = 0; state < chain_.model.states(); ++state)
    blocked.push_back(Range::exactly(
        chain_.events[chain_.offer_arc(state, k)].kind == QueueChain::Event::Kind::blocked ? 1
                                                                                           : 0));
  return blocked;
}

ListedQueues::Problem ListedQueues::problem_for(Measure measure, Extreme extreme) {
  if (measure.is_per_class()) return problem_of_class(measure);
  using enum QueueChain::Event::Kind;
  const Model& model = chain_.model;
  const Link& link = chain_.link;
  const QueueLayout& layout = chain_.listed->layout;
  Problem problem{.hits = {std::vector<double>(model.states()), {}}};
  // Classes that share a count or a queue may differ in worth, and then the extreme one stands for
  // all.
  const auto extreme_of = [&](const std::vector<double>& worth, auto belongs) {
    double found = sign_of(extreme) * infinity;
    for (std::size_t k = 0; k < worth.size(); ++k) {
      if (belongs(k))
        found = extreme == Extreme::min ? std::min(found, worth[k]) : std::max(found, worth[k]);
    }
    return found;
  };

  if (measure == Measure::throughput()) {
    std::vector<double> rewards, of_count;
    for (const CallClass& calls : link.classes) rewards.push_back(calls.reward());
    for (std::size_t count = 0; count < chain_.states.classes(); ++count)
      of_count.push_back(
          extreme_of(rewards, [&](std::size_t k) { return chain_.counts.of_class[k] == count; }));
    problem.hits.state.clear();
    chain_.listed->for_each([&](std::span<const int> calls, std::span<const int>) {
      problem.hits.state.push_back(
          std::inner_product(calls.begin(), calls.end(), of_count.begin(), 0.0));
    });
    problem.hits.state.resize(model.states());
  } else {
    const std::vector<double> costs = link.costs();
    problem.hits.arc = on_arcs(chain_, [&](QueueChain::Event event) {
      if (!event.is_failure()) return 0.0;
      if (event.kind == hang_up)
        return extreme_of(costs,
                          [&](std::size_t k) { return layout.of_class[k] == event.subject; });
      return costs[event.subject];
    });
  }
  return problem;
}

Earnings ListedQueues::earnings(Measure measure) { return problem_for(measure, Extreme::max).hits; }

std::vector<double> ListedQueues::offers(std::size_t k, bool only_calls, bool of_queue) const {
  const QueueLayout& layout = chain_.listed->layout;
  return on_arcs(chain_, [&](QueueChain::Event event) {
    return event.is_offer() && !(only_calls && event.is_repeat) &&
           (of_queue ? layout.of_class[event.subject] == layout.of_class[k] : event.subject == k);
  });
}

Range ListedQueues::rate_of_offers(std::size_t k, bool only_calls) {
  const CallClass& calls = chain_.link.classes[k];
  const bool has_ranges = chain_.link.has_ranges();
  const double repeats = only_calls ? 1 : calls.most_attempts();
  const Range known{calls.sources ? 0 : calls.arrival_rate.low,
                    calls.arrival_rate.high * (repeats > 1 ? repeats * (1 + 1e-15) : 1)};
  if (!calls.sources && (repeats == 1 || has_ranges)) return known;
  const auto [entry, is_new] = rates_of_offers_.try_emplace({k, repeats == 1}, known);
  if (!is_new) return entry->second;
  const Earnings rewards{std::vector<double>(chain_.model.states()), offers(k, only_calls, false)};
  const Allowance allowance = allowance_for(chain_, drain_, rewards).value();
  const Range most = average(rewards, allowance, Extreme::max);
  const Range least = has_ranges ? average(rewards, allowance, Extreme::min) : most;
  return entry->second = {std::max(known.low, least.low), std::min(known.high, most.high)};
}

Range ListedQueues::new_calls(std::size_t k) { return rate_of_offers(k, true); }

ListedQueues::Problem ListedQueues::problem_of_class(Measure measure) {
  using enum QueueChain::Event::Kind;
  const Model& model = chain_.model;
  const Link& link = chain_.link;
  const QueueLayout& layout = chain_.listed->layout;
  Problem problem{.hits = {std::vector<double>(model.states()), {}}};
  const std::size_t k = measure.call_class;
  const bool is_level = measure.kind == Measure::Kind::service_level;
  if (link.classes[k].arrival_rate.high == 0 &&
      (is_level || measure.kind == Measure::Kind::blocking)) {
    // What a call would meet, were there one.
    for (Index state = 0; state < model.states(); ++state)
      problem.hits.state[state] =
          chain_.events[chain_.offer_arc(state, k)].kind == (is_level ? started : blocked) ? 1 : 0;
    return problem;
  }
  const std::optional<std::size_t> queue = layout.of_class[k];
  const bool of_queue = queue && (measure.kind == Measure::Kind::abandonment ||
                                  measure.kind == Measure::Kind::mean_wait);
  problem.complement = is_level;
  const bool is_poisson = link.classes[k].is_poisson();
  problem.event_rate = of_queue && is_poisson ? layout.queues[*queue].arrival_rate
                                              : rate_of_offers(k, about(measure).is_per_call);
  // A ratio tells little where calls may all but stop. But at fixed rates arrivals see the shares
  // of time, so the mean of the worst that a call can meet bounds the measure. A limit on the
  // places of the queue may lie beyond its brim, where the state does not tell who is blocked.
  const bool hides_places = queue && layout.queues[*queue].places && chain_.listed->is_cut(*queue);
  if (options_.rates == Rates::dependent && link.has_ranges() && !hides_places &&
      link.is_poisson() && !about(measure).is_per_call &&
      problem.event_rate.low < nearly_stopped * problem.event_rate.high &&
      (measure.kind != Measure::Kind::mean_wait || link.classes[k].patience().low > 0)) {
    std::ranges::transform(met_on_arrival(measure), problem.hits.state.begin(),
                           is_level ? &Range::low : &Range::high);
    return {.hits = std::move(problem.hits)};
  }
  problem.events = offers(k, about(measure).is_per_call, of_queue);
  problem.hits.arc = on_arcs(chain_, [&](QueueChain::Event event) {
    switch (measure.kind) {
      case Measure::Kind::blocking:
        return event.subject == k && event.kind == blocked;
      case Measure::Kind::abandonment:
        return event.subject == queue && event.kind == hang_up;
      case Measure::Kind::service_level:
        return event.subject == k && (event.kind == blocked || event.kind == queued);
      case Measure::Kind::failure:
        return event.is_failure() &&
               (event.kind == blocked ? event.subject == k : event.subject == queue);
      case Measure::Kind::attempts:
      case Measure::Kind::throughput:
      case Measure::Kind::loss:
      case Measure::Kind::mean_wait:
        break;
    }
    return false;
  });
  if (measure.kind != Measure::Kind::mean_wait || !queue) return problem;
  problem.waiting = queue;
  for (Index state = 0; state < model.states(); ++state)
    problem.hits.state[state] = chain_.waiting(state, *queue);
  return problem;
}

/// One enclosure serves all measures, so that exact rates are factored once.
Range ListedQueues::average(const Earnings& rewards, const Allowance& allowance, Extreme nature,
                            Finding* answer) {
  current_ = allowance;
  if (!enclosure_) {
    enclosure_.emplace(chain_.model, chain_.excess.empty() ? nullptr : &*current_,
                       options_.checkpoint);
  }
  const double before = enclosure_->work();
  enclosure_->forget();
  enclosure_->limit_work(work_left());
  const Range proven =
      enclosure_->run(rewards, nature,
                      {.tolerance = (chain_.link.is_poisson() ? 0.9 : 0.4) * options_.tolerance,
                       .method = options_.method});
  work += enclosure_->work() - before;
  if (answer != nullptr)
    answer->table = chain_.rate_table(enclosure_->solver().evaluator.generator.rate,
                                      enclosure_->solver().policy.action);
  return proven;
}

/// From what a call gets in each state. Poisson arrivals see the long-run shares of time.
Bracket ListedQueues::mean_over_states(Measure measure, const std::vector<Range>& values) {
  if (std::ranges::max(values, {}, &Range::high).high == infinity) return {0, 0, infinity, false};
  Earnings rewards;
  for (const Range value : values) rewards.state.push_back(value.low);
  Allowance allowance = allowance_for(chain_, drain_, rewards).value();
  // Only a brim leaves much between the two ends, and its states are rare.
  double usual_gap = 0;
  for (Index state = 0; state < values.size(); ++state) {
    if (chain_.excess.empty()) usual_gap = std::max(usual_gap, values[state].width());
    allowance.state[state] += values[state].width();
  }
  const Range proven = average(rewards, allowance, Extreme::max);
  return bracket_on(chain_.link, measure, {proven.low, proven.high + usual_gap},
                    options_.tolerance);
}

Bracket ListedQueues::value(Measure measure) {
  const auto known = std::ranges::find(known_, measure, &std::pair<Measure, Bracket>::first);
  if (known != known_.end()) return known->second;
  const Bracket found = find_value(measure);
  known_.emplace_back(measure, found);
  return found;
}

double ListedQueues::weigh_late_calls(std::size_t k, Problem& problem, Allowance& allowance) {
  const std::optional<std::size_t> queue = chain_.listed->layout.of_class[k];
  const double within = chain_.link.classes[k].service_level.value_or(ServiceLevel{}).within;
  if (!queue || within == 0) return 0;
  SolveOptions own = options_;
  own.budget = 1e-9 * work_left() / 2;
  const std::vector<Range> in_time = chances_of_the_last(chain_, *queue, within, own, work);
  double doubt = 0;
  for (std::size_t arc = 0; arc < chain_.events.size(); ++arc) {
    const QueueChain::Event event = chain_.events[arc];
    if (event.kind != QueueChain::Event::Kind::queued || event.subject != k) continue;
    const Range chance = in_time[chain_.model.arcs[arc].target];
    problem.hits.arc[arc] = 1 - chance.high;
    allowance.arc[arc] += chance.width();
    if (chain_.excess.empty()) doubt = std::max(doubt, chance.width());
  }
  return doubt;
}

Bracket ListedQueues::find_value(Measure measure) {
  const std::size_t k = measure.call_class;
  const std::optional<std::size_t> queue = chain_.listed->layout.of_class[k];
  const bool grows = measure.is_per_class() && queue && grows_[*queue];
  if (grows) return measure.kind == Measure::Kind::mean_wait ? endless : Bracket{0, 0, 0};
  if (const std::optional<Relation> relation = relation_of(chain_.link, measure))
    return (*relation)(value(relation->other));
  const CallClass& calls = chain_.link.classes[k];
  // The retries of a first call would see what its own first attempt left.
  if (measure.is_per_class() && calls.retry && calls.arrival_rate.high == 0)
    return bracket_on(chain_.link, measure, {0, infinity}, 0);
  if (measure.kind == Measure::Kind::failure && calls.arrival_rate.high == 0) {
    const Bracket blocked = value(Measure::blocking(k)), abandoned = value(Measure::abandonment(k));
    return bracket_on(chain_.link, measure,
                      {blocked.low + abandoned.low, blocked.high + abandoned.high},
                      options_.tolerance);
  }
  const bool is_level = measure.kind == Measure::Kind::service_level;
  if ((is_level && calls.is_poisson()) ||
      (is_of_a_first_call(chain_.listed->layout, measure) && chain_.listed->cuts[*queue] > 0))
    return mean_over_states(measure, met_on_arrival(measure));

  Problem problem = problem_for(measure, Extreme::max);
  const Range rate = problem.events.empty() ? Range::exactly(1) : problem.event_rate;
  const auto is_nothing = [](const std::vector<double>& rewards) {
    return std::ranges::all_of(rewards, [](double reward) { return reward == 0; });
  };
  if (rate.high == 0 ||
      (!is_level && is_nothing(problem.hits.state) && is_nothing(problem.hits.arc)))
    return {0, 0, 0};
  std::optional<Allowance> allowance = allowance_for(chain_, drain_, problem.hits, problem.waiting);
  if (!allowance) return {0, 0, infinity, false};
  const double doubt = is_level ? weigh_late_calls(k, problem, *allowance) : 0;
  const Range total = average(problem.hits, *allowance, Extreme::max);
  const Range ratio{total.low / rate.high * (1 - 1e-14),
                    rate.low > 0 ? total.high / rate.low * (1 + 1e-14) + doubt : infinity};
  return bracket_on(chain_.link, measure,
                    is_level ? Range{1 - ratio.high - 1e-16, 1 - ratio.low + 2e-16} : ratio,
                    options_.tolerance);
}

Finding ListedQueues::moving_extreme(Measure measure, Extreme extreme, const Hints& hints) {
  const Problem problem = problem_for(measure, extreme);
  // Nature can hold the calls back until the other queues are as long as it likes. It gains nothing
  // by their excess then, and a charge on that would hide that nothing happens in between.
  const bool may_hold_back =
      !problem.events.empty() && problem.event_rate.low == 0 &&
      chain_.listed->layout.orbits.empty() &&
      (!problem.waiting || chain_.listed->layout.queues[*problem.waiting].patience_rate.low > 0);
  const std::optional<Allowance> allowance =
      allowance_for(chain_, may_hold_back ? Drain{std::vector<double>(chain_.lines())} : drain_,
                    problem.hits, problem.waiting);
  if (!allowance) return {.value = {0, 0, infinity, false}};
  Finding finding;
  if (problem.events.empty()) {
    const Range proven =
        average(problem.hits, *allowance, extreme, hints.wants_table ? &finding : nullptr);
    finding.value = bracket_on(chain_.link, measure, proven, options_.tolerance);
    return finding;
  }
  const auto other_way = [&](double share) { return problem.complement ? 1 - share : share; };
  const ShareSolution share = greatest_share(
      chain_.model,
      {.hits = problem.hits.arc,
       .events = problem.events,
       .event_rate = problem.event_rate,
       .state_hits = problem.hits.state,
       .most = problem.waiting
                   ? (1 + 1e-15) / chain_.listed->layout.queues[*problem.waiting].patience_rate.low
                   : 1,
       .allowance = chain_.excess.empty() ? nullptr : &*allowance,
       .most_work = work_left()},
      options_, hints.threshold ? std::optional(other_way(*hints.threshold)) : std::nullopt);
  work += share.work;
  const Range proven = problem.complement
                           ? Range{1 - share.proven.high - 1e-16, 1 - share.proven.low + 2e-16}
                           : share.proven;
  finding.value = bracket_on(chain_.link, measure, proven, options_.tolerance);
  if (hints.wants_table && !share.arc_rate.empty())
    finding.table = chain_.rate_table(share.arc_rate, share.actions);
  return finding;
}

/// At fixed rates the events come at a rate λ in [λ₁, λ₂]. If hits − β (λ − λ₁) is at most H
/// everywhere, the ratio is at most β + (H − β λ₁) / λ. With β at the best ratio found, H is near β
/// λ₁, so the search's relative tolerance is also the ratio's.
Finding ListedQueues::fixed_extreme(Measure measure, Extreme extreme, double reached,
                                    std::optional<double> threshold) {
  const Problem problem = problem_for(measure, extreme);
  const bool ratio = !problem.events.empty();
  const auto [slowest, fastest] = problem.event_rate;
  const std::optional<Allowance> allowance =
      allowance_for(chain_, drain_, problem.hits, problem.waiting);
  if (!allowance) return {.value = {}};

  const double sign = ratio ? 1 : -sign_of(extreme);
  const auto other_way = [&](double share) { return problem.complement ? 1 - share : share; };
  const double level = ratio ? other_way(threshold.value_or(reached)) : 0;
  // Where calls may stop altogether, the search only looks for a point.
  const double base = level * (slowest > 0 ? slowest : fastest);
  Earnings rewards = problem.hits.raised(sign, chain_.excess.empty() ? nullptr : &*allowance);
  for (std::size_t arc = 0; arc < problem.events.size() && slowest < fastest; ++arc)
    rewards.arc[arc] -= level * problem.events[arc];
  for (double& reward : rewards.state) reward += slowest < fastest ? base : 0;
  Model model = chain_.model;
  model.state_reward = std::move(rewards.state);
  model.arc_reward = std::move(rewards.arc);

  SolveOptions own = options_;
  own.dependent_tolerance *=
      0.8 * (problem.complement ? std::clamp(reached / (1 - reached), 1e-3, 10.0) : 1);
  if (ratio && slowest == 0) own.budget /= 50;
  const std::optional<double> enough =
      threshold ? std::optional(ratio ? base * (1 - 1e-13) : sign * *threshold) : std::nullopt;
  const DependentSolution found = solve_dependent(
      model, Extreme::max, own, {.enough = enough, .only_decide = enough.has_value()});
  work += found.work;

  Finding finding{.value = {}, .at = chain_.rates_at(found.extreme.at)};
  double outer = found.extreme.bracket.high;
  if (ratio && slowest == 0) return finding;
  if (ratio) outer = level + (outer - base) / (outer > base ? slowest : fastest) + 1e-14 * level;
  (problem.complement || sign < 0 ? finding.value.low : finding.value.high) =
      problem.complement ? 1 - outer - 1e-16 : sign * outer;
  return finding;
}

}  // namespace holdfast
