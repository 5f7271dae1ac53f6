#include "sim/study/verdicts.hpp"

#include <algorithm>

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

Estimate blocking_of(Experiments experiments, const std::vector<std::vector<Tally>>& measured,
                     std::size_t k) {
  std::vector<double> blocked;
  std::vector<double> offered;
  for (const std::vector<Tally>& tallies : measured) {
    Tally total(tallies[0].offered.size());
    for (const Tally& tally : tallies) {
      total += tally;
      if (experiments.size() > 1) continue;
      blocked.push_back(tally.blocked[k]);
      offered.push_back(tally.offered[k]);
    }
    if (experiments.size() == 1) break;
    // Draws run for different times, and must count equally all the same.
    const double shortest =
        std::ranges::min(experiments, {},
                         [](const Experiment* draw) { return draw->length().horizon(); })
            ->length()
            .horizon();
    const double weight = shortest * static_cast<double>(tallies.size()) / total.time;
    blocked.push_back(weight * total.blocked[k]);
    offered.push_back(weight * total.offered[k]);
  }
  return proportion(blocked, offered);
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
                       const std::optional<Analysis>& analysis, const Standard& standard) {
  RegimeResult result;
  result.name = regime.name;
  result.kind = regime.kind;
  const Sample throughput = throughput_of(experiments, policy);
  result.throughput = throughput.estimate();
  result.versus_first = (throughput - throughput_of(experiments, 0)).estimate();

  std::vector<std::vector<Tally>> measured;
  for (const Experiment* experiment : experiments) {
    measured.push_back(experiment->measured(policy));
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
  for (std::size_t k = 0; k < measured[0][0].offered.size(); ++k) {
    result.blocking.push_back(blocking_of(experiments, measured, k));
  }

  if (!analysis) return result;
  result.independent = {is_within(experiments, policy, analysis->independent, standard),
                        standard.exponential};
  if (analysis->dependent) {
    result.dependent = {is_within(experiments, policy, *analysis->dependent, standard),
                        standard.exponential && regime.kind == Regime::Kind::fixed};
  }
  return result;
}

}  // namespace holdfast
