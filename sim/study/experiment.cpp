#include "sim/study/experiment.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "sim/stats/quantiles.hpp"

namespace holdfast {
namespace {

/// The least time in which a link can be trusted to have shown what it does. Slower modes than
/// these are for the tests of steadiness to find.
double shortest_run(const Scenario& scenario, const Link& bounds, const Traffic& traffic,
                    double replications) {
  double arrivals = 0;
  double offered = 0;
  for (const CallClass& calls : bounds.classes) {
    arrivals += calls.arrival_rate.middle();
    offered +=
        calls.reward() * std::min<double>(calls.arrival_rate.middle() / calls.holding_rate.middle(),
                                          bounds.capacity / static_cast<double>(calls.size));
  }
  double shortest = arrivals > 0 ? 2000 / arrivals : 1 / bounds.classes[0].holding_rate.low;
  for (std::size_t k = 0; k < bounds.classes.size(); ++k) {
    const CallClass& calls = bounds.classes[k];
    const double rate = calls.arrival_rate.middle();
    if (rate == 0) continue;
    const double cv = scenario.laws.empty() ? 1 : std::max(scenario.laws[k].cv, 1.0);
    shortest = std::max(shortest, 25 * (1 + cv * cv) / calls.holding_rate.low);
    // A rare class that weighs enough to move the result must be seen many times.
    if (calls.reward() * rate / calls.holding_rate.low >
        0.01 * scenario.simulation.precision * offered) {
      shortest = std::max(shortest, 400 / (rate * replications));
    }
  }
  if (const auto* redrawn = std::get_if<RedrawnRates>(&traffic)) {
    return std::max(shortest, 8 * redrawn->dwell);
  }
  const auto* timetable = std::get_if<Timetable>(&traffic);
  return std::max(shortest, timetable != nullptr ? 12 * timetable->period : 0);
}

RunLength::Plan plan_for(const Scenario& scenario, const std::vector<Traffic>& traffic,
                         int replications, EngineKind engine) {
  const SimulationOptions& options = scenario.simulation;
  const bool unlimited = options.horizon && options.warmup;
  const double usual_cap = engine == EngineKind::vector ? 1e10 : 1e9;
  RunLength::Plan plan{.first_stage = std::numeric_limits<double>::infinity(),
                       .warmup = options.warmup,
                       .horizon = options.horizon,
                       .most_effort = options.max_events.value_or(
                           unlimited ? std::numeric_limits<double>::infinity() : usual_cap)};
  for (const Traffic& rates : traffic) {
    const Link bounds = envelope(scenario.link, rates);
    double pace = busiest_rate(bounds);
    if (const auto* redrawn = std::get_if<RedrawnRates>(&rates)) {
      if (engine == EngineKind::event) pace += 1 / redrawn->dwell;
    } else if (const auto* timetable = std::get_if<Timetable>(&rates)) {
      plan.period = timetable->period;
      pace += static_cast<double>(timetable->start.size()) / timetable->period;
    }
    plan.shortest = std::max(plan.shortest, shortest_run(scenario, bounds, rates, replications));
    const double steps = std::min(1e4, plan.most_effort / replications / 8);
    plan.first_stage = std::min(plan.first_stage, steps / pace);
  }
  return plan;
}

Sample throughput_of(const std::vector<Tally>& tallies) {
  std::vector<double> reward;
  std::vector<double> time;
  for (const Tally& tally : tallies) {
    reward.push_back(tally.reward);
    time.push_back(tally.time);
  }
  return Sample::ratio_of(reward, time);
}

}  // namespace

Experiment::Experiment(const Scenario& scenario, std::vector<Traffic> traffic, Measure measure,
                       std::uint64_t draw, int replications, EngineKind engine)
    : scenario_(scenario),
      traffic_(std::move(traffic)),
      measure_(measure),
      draw_(draw),
      replications_(static_cast<std::size_t>(replications)),
      length_(plan_for(scenario, traffic_, replications, engine)),
      totals_(traffic_.size(), Tally(scenario.link.classes.size())) {}

void Experiment::open_stage(std::span<const std::unique_ptr<Engine>> engines,
                            const std::function<bool()>& is_mine, std::vector<Task>& tasks) {
  const std::span<Tally> tallies =
      stages_.emplace_back(engines.size() * replications_, Tally(scenario_.link.classes.size()));
  std::size_t batch = 0;
  for (std::size_t policy = 0; policy < engines.size(); ++policy) {
    const std::size_t size = engines[policy]->batch_size();
    for (std::size_t first = 0; first < replications_; first += size, ++batch) {
      if (batch == batches_.size()) {
        const StreamKey key{scenario_.simulation.seed, draw_, first};
        batches_.push_back(is_mine() ? engines[policy]->start(traffic_[policy], key) : nullptr);
      }
      tasks.push_back(
          {batches_[batch].get(), length_.stage(),
           tallies.subspan(policy * replications_ + first, std::min(size, replications_ - first))});
    }
  }
}

void Experiment::close_stage() {
  for (std::size_t i = 0; i < stages_.back().size(); ++i) {
    totals_[i / replications_] += stages_.back()[i];
  }
  for (std::size_t dropped = length_.end_stage(); dropped > 0; --dropped) stages_.pop_front();

  RunLength::Evidence evidence;
  for (std::size_t policy = 0; policy < traffic_.size(); ++policy) {
    evidence.effort = std::max(evidence.effort, totals_[policy].effort);
    evidence.imprecision = std::max(evidence.imprecision, imprecision_of(policy));
    if (length_.wants_evidence()) {
      // With many policies, one of them would always raise a doubt.
      evidence.steady_chance = std::min(
          evidence.steady_chance, steady_chance(policy) * static_cast<double>(traffic_.size()));
    }
  }
  imprecision_ = evidence.imprecision;
  running_ = length_.plan_next(evidence);
  if (!running_) batches_.clear();
}

double Experiment::imprecision_of(std::size_t policy) const {
  const auto [kind, k] = measure_;
  if (kind == Measure::Kind::blocking && scenario_.link.classes[k].arrival_rate.high == 0) return 0;
  const Estimate estimate = kind == Measure::Kind::throughput ? throughput(policy).estimate()
                            : kind == Measure::Kind::loss     ? loss(policy)
                                                              : blocking(policy, k);
  // Until a call is lost there is no mean to measure against.
  return estimate.half_width() > 0
             ? std::min(estimate.half_width() / estimate.mean, 2.0) / scenario_.simulation.precision
             : 0;
}

/// A link that remembers its start shows it in one of three ways: replications from different
/// starts disagree, the early and late parts disagree, or each replication's parts agree too well.
double Experiment::steady_chance(std::size_t policy) const {
  const std::size_t middle = (stages_.size() + 1) / 2;
  const Sample early = throughput_of(sum(policy, 0, middle));
  const Sample late = throughput_of(sum(policy, middle, stages_.size()));
  std::vector<std::size_t> starts;
  for (std::size_t r = 0; r < replications_; ++r) {
    starts.push_back(start_kind(r, scenario_.link.classes.size()));
  }
  // Slow rates, and a timetable's phase, are remembered without any bias.
  const bool exogenous = std::holds_alternative<RedrawnRates>(traffic_[policy]) ||
                         std::holds_alternative<Timetable>(traffic_[policy]);
  const bool brief = scenario_.simulation.horizon.has_value();
  return std::min({early.chance_of_equal_groups(starts), (early - late).chance_of_zero(),
                   exogenous && brief ? 1 : early.chance_of_unrelated(late)});
}

std::vector<Tally> Experiment::sum(std::size_t policy, std::size_t first, std::size_t end) const {
  std::vector<Tally> tallies(replications_, Tally(scenario_.link.classes.size()));
  for (std::size_t stage = first; stage < end; ++stage) {
    for (std::size_t r = 0; r < replications_; ++r) {
      tallies[r] += stages_[stage][policy * replications_ + r];
    }
  }
  return tallies;
}

Sample Experiment::throughput(std::size_t policy) const { return throughput_of(measured(policy)); }

Estimate Experiment::blocking(std::size_t policy, std::size_t k, double miss) const {
  std::vector<double> blocked;
  std::vector<double> offered;
  for (const Tally& tally : measured(policy)) {
    blocked.push_back(tally.blocked[k]);
    offered.push_back(tally.offered[k]);
  }
  return proportion(blocked, offered, miss);
}

Estimate Experiment::loss(std::size_t policy, double miss) const {
  const std::vector<double> costs = scenario_.link.costs();
  std::vector<double> lost;
  std::vector<double> time;
  Tally total(costs.size());
  for (const Tally& tally : measured(policy)) {
    lost.push_back(std::inner_product(costs.begin(), costs.end(), tally.blocked.begin(), 0.0));
    time.push_back(tally.time);
    total += tally;
  }
  const Sample sample = Sample::ratio_of(lost, time);
  const Range student = sample.interval(miss);
  // The score interval for Poisson counts reaches at least this far up.
  const double z = normal_quantile(1 - miss / 2);
  double reach = 0;
  for (std::size_t k = 0; k < costs.size(); ++k) {
    if (total.offered[k] > 0)
      reach = std::hypot(
          reach, costs[k] * z * (z / 2 + std::sqrt(total.blocked[k] + z * z / 4)) / total.time);
  }
  return {sample.mean(), std::max(student.low, 0.0), std::max(student.high, sample.mean() + reach)};
}

}  // namespace holdfast
