#include "sim/study/verdicts.hpp"

#include <algorithm>
#include <limits>

#include "sim/study/link_solution.hpp"

namespace holdfast {
namespace {

using Experiments = std::span<const Experiment* const>;

/// With random draws, the mean over the ranges: its error includes the luck of the draw.
Sample throughput_of(Experiments experiments, std::size_t policy) {
  if (experiments.size() == 1) return experiments[0]->throughput(policy);
  std::vector<double> means;
  for (const Experiment* draw : experiments) means.push_back(draw->throughput(policy).mean());
  return Sample::mean_of(means);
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
  const auto [mean, low, high] = Sample::mean_of(means).estimate();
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

void judge_service(Experiments experiments, std::size_t policy, const Service& service,
                   const Standard& standard, RegimeResult& result) {
  const bool fixed_promised =
      result.kind == Regime::Kind::fixed && (standard.exponential || service.any_holding_law);
  for (std::size_t k = 0; k < service.blocking.size(); ++k) {
    result.blocking_verdicts.push_back(
        verdicts_on(experiments, service.blocking[k], fixed_promised, standard,
                    [&](const Experiment& experiment) {
                      return experiment.blocking(policy, k, standard.false_alarm).low;
                    }));
  }
  result.loss_verdicts = verdicts_on(experiments, service.loss, fixed_promised, standard,
                                     [&](const Experiment& experiment) {
                                       return experiment.loss(policy, standard.false_alarm).low;
                                     });
}

bool is_within(Experiments experiments, std::size_t policy, const Bounds& bounds,
               const Standard& standard) {
  return std::ranges::all_of(experiments, [&](const Experiment* experiment) {
    const Range plausible = experiment->throughput(policy).interval(standard.false_alarm);
    return plausible.high >= bounds.min.low * (1 - standard.resolution) &&
           plausible.low <= bounds.max.high * (1 + standard.resolution);
  });
}

}  // namespace

RegimeResult summarize(const Regime& regime, Experiments experiments, std::size_t policy,
                       const PolicyResult& solved, const Standard& standard) {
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
          {std::get<LinkRates>(traffic), experiment->throughput(policy).estimate()});
    }
  }
  const std::size_t classes = experiments[0]->measured(policy)[0].offered.size();
  for (std::size_t k = 0; k < classes; ++k)
    result.blocking.push_back(blocking_of(experiments, policy, k));
  result.loss = loss_of(experiments, policy);
  if (regime.kind == Regime::Kind::worst || regime.kind == Regime::Kind::best ||
      aims_at_dependent_extreme(regime))
    result.aim = measure_of(regime);

  if (solved.service) judge_service(experiments, policy, *solved.service, standard, result);
  const Analysis* analysis = solved.proven();
  if (analysis != nullptr && analysis->has_independent())
    result.independent = {is_within(experiments, policy, analysis->independent, standard),
                          standard.exponential};
  if (analysis != nullptr && analysis->dependent) {
    const bool any_law = solved.service && solved.service->any_holding_law;
    result.dependent = {is_within(experiments, policy, *analysis->dependent, standard),
                        (standard.exponential || any_law) && regime.kind == Regime::Kind::fixed};
  }
  return result;
}

}  // namespace holdfast
