#include "sim/study/experiment/verdicts.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "controller/link/methods.hpp"
#include "sim/study/experiment/estimates.hpp"
#include "sim/study/experiment/settling.hpp"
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
  return Sample::mean_of(means).with_error_of_at_least(value(*experiments[0]).least_error());
}

Sample throughput_of(Experiments experiments, std::size_t policy) {
  return across(experiments,
                [&](const Experiment& experiment) { return experiment.throughput(policy); });
}

/// One tally per replication, or with random draws one per draw.
std::vector<Tally> tallies_of(Experiments experiments, std::size_t policy) {
  if (experiments.size() == 1) return experiments[0]->measured(policy);
  // Draws run for different times, and must count equally all the same.
  const double shortest =
      std::ranges::min(experiments, {},
                       [](const Experiment* draw) { return draw->length().horizon(); })
          ->length()
          .horizon();
  std::vector<Tally> all;
  for (const Experiment* draw : experiments) {
    const std::vector<Tally>& tallies = draw->measured(policy);
    const Tally blank(draw->link(), is_timed(draw->kernel()));
    Tally total = blank;
    for (const Tally& tally : tallies) total += tally;
    // Surprises explain nothing of the luck of a draw.
    std::ranges::fill(total.surprise, 0);
    all.emplace_back(blank).add(total, shortest * static_cast<double>(tallies.size()) / total.time);
  }
  return all;
}

/// A class that never arrives has no waits to see. Nor has one whose queue was still filling when
/// it passed what memory holds, perhaps before its first call was due to hang up.
bool is_unseen(const Experiment& experiment, std::size_t policy, Measure measure) {
  const std::size_t k = measure.call_class;
  const CallClass calls = envelope(experiment.link(), experiment.traffic(policy)).classes[k];
  if (!about(measure).needs_waiting || calls.places() == 0) return false;
  return calls.arrival_rate.high == 0 ||
         (experiment.overflowed() && !experiment.length().settled() &&
          !experiment.grows(policy, k) && !experiment.is_fixed_by_the_model(policy, measure));
}

void add_class_estimates(Experiments experiments, std::size_t policy, RegimeResult& result) {
  const Link& link = experiments[0]->link();
  std::vector<Tally> tallies = tallies_of(experiments, policy);
  for (std::size_t k = 0; k < link.classes.size() && link.has_queues(); ++k) {
    const bool grows = std::ranges::any_of(
        experiments, [&](const Experiment* draw) { return draw->grows(policy, k); });
    Waits& waits = result.waits.emplace_back(waits_of(tallies, link, k));
    if (grows) waits = {.grows = true, .delayed = waits.delayed};
  }
  for (const Measure measure : class_measures(link)) {
    std::optional<Estimate> found = experiments[0]->estimate(policy, measure);
    if (found && experiments.size() > 1)
      found = estimate_of(tallies, link, measure, 0.05, {.laws = experiments[0]->laws()});
    const auto misses_it = [&](const Experiment* draw) {
      return is_unseen(*draw, policy, measure);
    };
    if ((measure.kind == Measure::Kind::mean_wait && result.waits[measure.call_class].grows) ||
        std::ranges::any_of(experiments, misses_it))
      found.reset();
    result.of(measure) = found.value_or(Estimate{std::nan(""), 0, 0});
  }
  if (!has(link, Feature::waiting)) return;
  for (Tally& tally : tallies)
    std::ranges::transform(tally.vain_time, tally.call_time, tally.call_time.begin(), std::plus());
  const Traffic& traffic = experiments[0]->traffic(policy);
  const double capacity = mean_capacity(link, traffic);
  const auto [mean, low, high] =
      in_service(tallies, envelope(link, traffic),
                 [&](const CallClass& calls) { return calls.size / capacity; })
          .controlled({}, experiments[0]->resolution())
          .estimate();
  result.occupancy = {std::min(mean, 1.0), std::clamp(low, 0.0, 1.0), std::min(high, 1.0)};
}

Estimate loss_across(Experiments experiments, std::size_t policy) {
  if (experiments.size() == 1) return *experiments[0]->estimate(policy, Measure::loss());
  std::vector<double> means;
  double least_reach = std::numeric_limits<double>::infinity();
  for (const Experiment* draw : experiments) {
    const Estimate own = *draw->estimate(policy, Measure::loss());
    means.push_back(own.mean);
    least_reach = std::min(least_reach, own.high - own.mean);
  }
  const auto [mean, low, high] = Sample::mean_of(means).allowing_for_skew().estimate();
  return {mean, std::max(low, 0.0),
          std::max(high, mean + least_reach / static_cast<double>(means.size()))};
}

/// How far an adaptive policy's mean may miss its guarantee in a run of this length.
double allowance_in(const Experiment& experiment, const PolicyResult& solved) {
  return solved.adaptation ? solved.adaptation->allowance / experiment.length().horizon() : 0;
}

Verdicts verdicts_on(Experiments experiments, std::size_t policy, Measure measure,
                     const PolicyResult& solved, bool fixed_promised, const Standard& standard) {
  // The most favourable value that is plausible in the worst experiment, signed so that more is
  // worse.
  const double sign = -sign_of(about(measure).worse);
  double seen = -HUGE_VAL;
  for (const Experiment* experiment : experiments) {
    const std::optional<Estimate> found =
        experiment->estimate(policy, measure, standard.false_alarm);
    if (!found && measure.kind != Measure::Kind::mean_wait) return {};
    const double allowance = measure == Measure::loss() ? allowance_in(*experiment, solved) : 0;
    seen = std::max(seen, !found ? HUGE_VAL : sign > 0 ? found->low - allowance : -found->high);
  }
  // These measures answer more sharply to an error in the rates than throughput does.
  const auto verdict = [&](const std::optional<Bracket>& bound,
                           bool promised) -> std::optional<Verdict> {
    if (!bound) return std::nullopt;
    return Verdict{seen <= (sign > 0 ? bound->high : -bound->low) *
                               (1 + sign * sharpness * standard.resolution),
                   promised};
  };
  const WorstCase& worst = solved.service->of(measure);
  return {verdict(worst.independent, standard.promises_independent()),
          verdict(worst.dependent, fixed_promised),
          verdict(worst.paced, standard.promises_paced())};
}

void judge_service(Experiments experiments, std::size_t policy, const PolicyResult& solved,
                   const Standard& standard, RegimeResult& result) {
  const Link& link = experiments[0]->link();
  const bool fixed_promised = result.kind == Regime::Kind::fixed &&
                              (standard.exponential || solved.service->any_holding_law);
  result.verdicts = ByMeasure<Verdicts>(link);
  for (const Measure measure : class_measures(link))
    result.verdicts.of(measure) =
        verdicts_on(experiments, policy, measure, solved, fixed_promised, standard);
  result.verdicts.loss =
      verdicts_on(experiments, policy, Measure::loss(), solved, fixed_promised, standard);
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
    result.verdicts.throughput.independent = {is_within(*bounds), standard.promises_independent()};
  if (solved.analysis && solved.analysis->paced)
    result.verdicts.throughput.paced = {is_within(*solved.analysis->paced),
                                        standard.promises_paced()};
  result.exact = standard.exact;
  if (result.exact) result.verdicts.throughput.exact = {is_within({*result.exact, *result.exact})};
  if (const std::optional<Analysis>& analysis = solved.analysis; analysis && analysis->dependent) {
    const bool any_law = solved.service && solved.service->any_holding_law;
    result.verdicts.throughput.dependent = {
        is_within(*analysis->dependent),
        (standard.exponential || any_law) && result.kind == Regime::Kind::fixed};
  }
}

/// With random draws, the worst of their verdicts.
void judge_targets(Experiments experiments, std::size_t policy, RegimeResult& result) {
  const Link& link = experiments[0]->link();
  result.targets = ByMeasure<std::optional<TargetVerdict>>(link);
  for (const Target& target : targets_of(link)) {
    std::optional<TargetVerdict>& verdict = result.targets.of(target.measure);
    for (const Experiment* experiment : experiments)
      verdict = std::max(verdict, std::optional(experiment->target_verdict(policy, target)));
  }
}

std::optional<Estimate> shortfall_of(Experiments experiments, std::size_t policy,
                                     const Yardstick& informed,
                                     const std::optional<Bracket>& exact) {
  if (informed.mean && exact)
    return Estimate{informed.mean->mean - exact->value, informed.mean->low - exact->high,
                    informed.mean->high - exact->low};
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
  RegimeResult result{ByMeasure<Estimate>(experiments[0]->link())};
  result.name = regime.name;
  result.kind = regime.kind;
  result.dwell = dwell_of(experiments[0]->link(), regime);
  const Sample throughput = throughput_of(experiments, policy);
  result.throughput = throughput.estimate();
  if (policy > 0) result.versus_first = (throughput - throughput_of(experiments, 0)).estimate();

  for (const Experiment* experiment : experiments) {
    const RunLength& length = experiment->length();
    result.events += static_cast<std::uint64_t>(experiment->events(policy));
    result.replications = static_cast<int>(experiment->replications());
    result.warmup = std::max(result.warmup, length.warmup());
    result.horizon = std::max(result.horizon, length.horizon());
    result.settled = result.settled && length.settled();
    result.precise = result.precise && !length.capped() && !experiment->overflowed();
    const Traffic& traffic = experiment->traffic(policy);
    if (experiments.size() > 1) {
      result.draws.push_back(
          {std::get<LinkRates>(traffic), experiment->throughput(policy).estimate(),
           informed.optima.empty() ? std::nullopt
                                   : std::optional(informed.optima[result.draws.size()])});
    }
  }
  add_class_estimates(experiments, policy, result);
  result.engine = engine_kind(experiments[0]->kernel());
  result.loss = loss_across(experiments, policy);
  result.shortfall = shortfall_of(experiments, policy, informed, standard.exact);
  if (solved.adaptation) {
    result.fallback_share =
        solved.adaptation->tables > 1 ? fallback_share_of(experiments, policy) : Estimate{1, 1, 1};
  }
  if (aims_at_extreme(regime)) result.aim = measure_of(regime);
  result.against = regime.against;

  judge_targets(experiments, policy, result);
  if (const Experiment& only = *experiments[0]; slots_of(only.traffic(policy)) > 0) {
    result.slots = only.slots(policy, 0.05);
    if (only.link().has_targets()) result.verdict_by_slot = only.verdict_by_slot(policy);
    result.period = regime.timetable.period;
    return result;
  }
  if (solved.service) judge_service(experiments, policy, solved, standard, result);
  judge_throughput(experiments, policy, solved, standard, result);
  return result;
}

}  // namespace holdfast
