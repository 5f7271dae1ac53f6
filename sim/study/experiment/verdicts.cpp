#include "sim/study/experiment/verdicts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

using Experiments = std::span<const Experiment* const>;

/// With random draws, the mean over the ranges: its error includes the luck of the draw.
template <class Value>
Sample across(Experiments experiments, Value value) {
  if (experiments.size() == 1) return value(*experiments[0]);
  std::vector<double> means;
  for (const Experiment* draw : experiments) means.push_back(value(*draw).mean());
  return Sample::mean_of(means);
}

Sample throughput_of(Experiments experiments, std::size_t policy) {
  return across(experiments,
                [&](const Experiment& experiment) { return experiment.throughput(policy); });
}

Estimate blocking_of(Experiments experiments, std::size_t policy, std::size_t k) {
  if (experiments.size() == 1) return experiments[0]->blocking(policy, k);
  // Draws run for different times, and must count equally all the same.
  const double shortest =
      std::ranges::min(experiments, {},
                       [](const Experiment* draw) { return draw->length().horizon(); })
          ->length()
          .horizon();
  std::vector<double> blocked;
  std::vector<double> offered;
  for (const Experiment* draw : experiments) {
    const std::vector<Tally> tallies = draw->measured(policy);
    Tally total(tallies[0].offered.size());
    for (const Tally& tally : tallies) total += tally;
    const double weight = shortest * static_cast<double>(tallies.size()) / total.time;
    blocked.push_back(weight * total.blocked[k]);
    offered.push_back(weight * total.offered[k]);
  }
  return proportion(blocked, offered);
}

Estimate loss_of(Experiments experiments, std::size_t policy) {
  if (experiments.size() == 1) return experiments[0]->loss(policy);
  std::vector<double> means;
  double least_reach = std::numeric_limits<double>::infinity();
  for (const Experiment* draw : experiments) {
    const Estimate own = draw->loss(policy);
    means.push_back(own.mean);
    least_reach = std::min(least_reach, own.high - own.mean);
  }
  const auto [mean, low, high] = Sample::mean_of(means).allowing_for_skew().estimate();
  return {mean, std::max(low, 0.0),
          std::max(high, mean + least_reach / static_cast<double>(means.size()))};
}

/// `least` gives the least plausible value in one experiment.
template <class Least>
Verdicts verdicts_on(Experiments experiments, const WorstCase& worst, bool fixed_promised,
                     const Standard& standard, Least least) {
  double seen = 0;
  for (const Experiment* experiment : experiments) seen = std::max(seen, least(*experiment));
  // Blocking answers more sharply to an error in the rates than throughput does.
  const auto verdict = [&](const std::optional<Bracket>& bound, bool promised) {
    return bound ? std::optional(
                       Verdict{seen <= bound->high * (1 + 10 * standard.resolution), promised})
                 : std::nullopt;
  };
  return {verdict(worst.independent, standard.exponential),
          verdict(worst.dependent, fixed_promised)};
}

/// How far an adaptive policy's mean may miss its guarantee in a run of this length.
double allowance_in(const Experiment& experiment, const PolicyResult& solved) {
  return solved.adaptation ? solved.adaptation->allowance / experiment.length().horizon() : 0;
}

void judge_service(Experiments experiments, std::size_t policy, const PolicyResult& solved,
                   const Standard& standard, RegimeResult& result) {
  const Service& service = *solved.service;
  const bool fixed_promised =
      result.kind == Regime::Kind::fixed && (standard.exponential || service.any_holding_law);
  for (std::size_t k = 0; k < service.blocking.size(); ++k) {
    result.blocking_verdicts.push_back(
        verdicts_on(experiments, service.blocking[k], fixed_promised, standard,
                    [&](const Experiment& experiment) {
                      return experiment.blocking(policy, k, standard.false_alarm).low;
                    }));
  }
  result.loss_verdicts = verdicts_on(
      experiments, service.loss, fixed_promised, standard, [&](const Experiment& experiment) {
        return experiment.loss(policy, standard.false_alarm).low - allowance_in(experiment, solved);
      });
}

void judge_throughput(Experiments experiments, std::size_t policy, const PolicyResult& solved,
                      const Standard& standard, RegimeResult& result) {
  const auto is_within = [&](const Bounds& bounds) {
    return std::ranges::all_of(experiments, [&](const Experiment* experiment) {
      const Range plausible = experiment->throughput(policy).interval(standard.false_alarm);
      return plausible.high + allowance_in(*experiment, solved) >=
                 bounds.min.low * (1 - standard.resolution) &&
             plausible.low <= bounds.max.high * (1 + standard.resolution);
    });
  };
  if (const std::optional<Bounds> bounds = solved.moving_bounds())
    result.independent = {is_within(*bounds), standard.exponential};
  if (const Analysis* analysis = solved.proven(); analysis != nullptr && analysis->dependent) {
    const bool any_law = solved.service && solved.service->any_holding_law;
    result.dependent = {is_within(*analysis->dependent),
                        (standard.exponential || any_law) && result.kind == Regime::Kind::fixed};
  }
}

/// With random draws, the worst of their verdicts.
std::vector<std::optional<TargetVerdict>> judge_targets(Experiments experiments, std::size_t policy,
                                                        const Link& link) {
  std::vector<std::optional<TargetVerdict>> verdicts(link.has_targets() ? link.classes.size() : 0);
  for (std::size_t k = 0; k < verdicts.size(); ++k) {
    if (!link.classes[k].max_blocking) continue;
    for (const Experiment* experiment : experiments)
      verdicts[k] = std::max(verdicts[k], std::optional(experiment->target_verdict(policy, k)));
  }
  return verdicts;
}

std::optional<Estimate> shortfall_of(Experiments experiments, std::size_t policy,
                                     const Yardstick& informed) {
  if (informed.optima.size() > 1) {
    std::vector<double> gaps;
    double doubt = 0;
    for (std::size_t i = 0; i < experiments.size(); ++i) {
      gaps.push_back(informed.optima[i].value - experiments[i]->throughput(policy).mean());
      doubt += informed.optima[i].width() / static_cast<double>(experiments.size());
    }
    const auto [mean, low, high] = Sample::mean_of(gaps).estimate();
    return Estimate{mean, low - doubt, high + doubt};
  }
  if (informed.optima.empty() && !informed.mean) return std::nullopt;
  const Estimate own = experiments[0]->throughput(policy).estimate();
  const double best = informed.mean ? informed.mean->mean : informed.optima[0].value;
  const double half = informed.mean ? std::hypot(informed.mean->half_width(), own.half_width())
                                    : informed.optima[0].width() + own.half_width();
  return Estimate{best - own.mean, best - own.mean - half, best - own.mean + half};
}

Estimate fallback_share_of(Experiments experiments, std::size_t policy) {
  const auto [mean, low, high] = across(experiments, [&](const Experiment& experiment) {
                                   return experiment.fallback_share(policy);
                                 }).estimate();
  return {std::min(mean, 1.0), std::clamp(low, 0.0, 1.0), std::min(high, 1.0)};
}

}  // namespace

RegimeResult summarize(const Regime& regime, Experiments experiments, std::size_t policy,
                       const PolicyResult& solved, const Standard& standard,
                       const Yardstick& informed) {
  RegimeResult result;
  result.name = regime.name;
  result.kind = regime.kind;
  const Sample throughput = throughput_of(experiments, policy);
  result.throughput = throughput.estimate();
  result.versus_first = (throughput - throughput_of(experiments, 0)).estimate();

  for (const Experiment* experiment : experiments) {
    const RunLength& length = experiment->length();
    result.events += static_cast<std::uint64_t>(experiment->events(policy));
    result.replications = static_cast<int>(experiment->replications());
    result.warmup = std::max(result.warmup, length.warmup());
    result.horizon = std::max(result.horizon, length.horizon());
    result.settled = result.settled && length.settled();
    result.precise = result.precise && !length.capped();
    const Traffic& traffic = experiment->traffic(policy);
    if (const auto* redrawn = std::get_if<RedrawnRates>(&traffic)) result.dwell = redrawn->dwell;
    if (experiments.size() > 1) {
      result.draws.push_back(
          {std::get<LinkRates>(traffic), experiment->throughput(policy).estimate(),
           informed.optima.empty() ? std::nullopt
                                   : std::optional(informed.optima[result.draws.size()])});
    }
  }
  const Link& link = experiments[0]->link();
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    result.blocking.push_back(blocking_of(experiments, policy, k));
  result.loss = loss_of(experiments, policy);
  result.shortfall = shortfall_of(experiments, policy, informed);
  if (solved.adaptation) {
    result.fallback_share =
        solved.adaptation->tables > 1 ? fallback_share_of(experiments, policy) : Estimate{1, 1, 1};
  }
  if (aims_at_extreme(regime)) result.aim = measure_of(regime);
  result.against = regime.against;

  result.targets = judge_targets(experiments, policy, link);
  if (solved.service) judge_service(experiments, policy, solved, standard, result);
  judge_throughput(experiments, policy, solved, standard, result);
  return result;
}

}  // namespace holdfast
