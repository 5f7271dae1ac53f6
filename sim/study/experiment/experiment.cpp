#include "sim/study/experiment/experiment.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "controller/queue/stability.hpp"
#include "sim/stats/quantiles.hpp"
#include "sim/study/experiment/estimates.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

/// An account that is empty for more of the time than this weighs on the result.
constexpr double fallback_that_counts = 0.01;
/// A quarter of them is warm-up. An account at the worst rates then seldom rises above 0 again.
constexpr double account_memories_per_run = 16;

/// A target is looked at after every stage, so chance alone must seldom put it outside the
/// interval.
constexpr double misjudging = 1e-3;
/// Of a target: blocking that is known to within this is borderline, if it is not clear by then.
constexpr double near_enough = 0.05;

/// How many times narrower a strict interval must get to judge a target at this distance.
double narrowing_needed(const Estimate& strict, double target, double distance) {
  const double reach = strict.mean < target ? strict.high - strict.mean : strict.mean - strict.low;
  const double widening = normal_quantile(1 - misjudging / 2) / normal_quantile(0.975);
  return reach / std::max(distance, widening * near_enough * target);
}

/// Whether its backlog can grow for ever though its callers hang up or find no place.
bool may_pile_up(const CallClass& calls) {
  return (calls.serves_abandoned && !calls.places() && calls.patience().high > 0) ||
         (calls.retry && calls.retry->never_gives_up() && !calls.sources);
}

TargetVerdict verdict_from(const std::optional<Estimate>& found, const Target& target) {
  if (!found) return TargetVerdict::unknown;
  if (const Meets meets = target.met_by(*found); meets != Meets::unknown)
    return meets == Meets::yes ? TargetVerdict::met : TargetVerdict::missed;
  return narrowing_needed(as_harm(target.measure, *found), target.harm_allowed(), 0) <= 1
             ? TargetVerdict::borderline
             : TargetVerdict::unknown;
}

}  // namespace

Experiment::Experiment(const Scenario& scenario, Setup setup)
    : scenario_(scenario),
      setup_(std::move(setup)),
      replications_(static_cast<std::size_t>(setup_.replications)),
      blank_(scenario.link, is_timed(setup_.kernel), slots_of(setup_.traffic[0])),
      bare_(blank_.without_bins()),
      overall_(Tally(scenario.link, is_timed(setup_.kernel)).without_bins()),
      length_(plan_for(scenario, setup_)),
      warmup_(setup_.traffic.size() * replications_, overall_),
      totals_(setup_.traffic.size(), overall_),
      measured_(setup_.traffic.size()) {
  for (std::size_t policy = 0; policy < setup_.traffic.size(); ++policy) {
    const Link& bounds = envelopes_.emplace_back(envelope(scenario.link, setup_.traffic[policy]));
    spells_.push_back(
        refusal_spells(bounds, setup_.policies[policy], setup_.kernel == Kernel::events));
    lumps_.push_back(lumps_of(bounds, scenario.laws));
  }
  if (!setup_.is_brief && PathControls::suit(scenario.link, setup_.traffic[0]))
    paths_.emplace(scenario.link, setup_.traffic[0],
                   StreamKey{scenario.simulation.seed, setup_.draw}, replications_);
}

void Experiment::open_stage(const std::function<bool()>& is_mine, std::vector<Task>& tasks) {
  const auto& engines = setup_.engines;
  const std::span<Tally> tallies = stages_.emplace_back(engines.size() * replications_,
                                                        setup_.wants_percentiles ? blank_ : bare_);
  const int turns = turns_for(scenario_, setup_, length_.stage());
  std::size_t batch = 0;
  for (std::size_t policy = 0; policy < engines.size(); ++policy) {
    const std::size_t size = engines[policy]->batch_size();
    for (std::size_t first = 0; first < replications_; first += size, ++batch) {
      if (batch == batches_.size()) {
        const StreamKey key{scenario_.simulation.seed, setup_.draw, first};
        batches_.push_back(is_mine() ? engines[policy]->start(setup_.traffic[policy], key)
                                     : nullptr);
      }
      tasks.push_back(
          {batches_[batch].get(), turns, length_.stage() / turns,
           tallies.subspan(policy * replications_ + first, std::min(size, replications_ - first))});
    }
  }
}

void Experiment::close_stage() {
  for (std::size_t i = 0; i < stages_.back().size(); ++i) {
    Tally& tally = stages_.back()[i];
    totals_[i / replications_] += tally;
    // Among draws only each one's sum is used, so its first replication keeps all its bins.
    if (setup_.draws == 1 || i % replications_ == 0) continue;
    std::vector<double>& kept = stages_.back()[i - i % replications_].waits;
    std::ranges::transform(kept, std::exchange(tally.waits, {}), kept.begin(), std::plus());
  }
  if (paths_) paths_->add_stage(length_.stage());
  for (std::size_t dropped = length_.end_stage(); dropped > 0; --dropped) {
    for (std::size_t i = 0; i < warmup_.size(); ++i) warmup_[i] += stages_.front()[i];
    stages_.pop_front();
    if (paths_) paths_->drop_stage();
  }

  RunLength::Evidence evidence;
  double waiting = 0;
  for (std::size_t policy = 0; policy < setup_.traffic.size(); ++policy) {
    measured_[policy] = sum(policy, 0, stages_.size(), overall_);
    const Tally& total = totals_[policy];
    waiting = std::max(waiting,
                       std::reduce(total.growth.begin(), total.growth.end()) +
                           std::reduce(total.backlog_growth.begin(), total.backlog_growth.end()));
    evidence.effort = std::max(evidence.effort, totals_[policy].effort);
    if (!setup_.doubt) {
      evidence.imprecision = std::max(evidence.imprecision, imprecision_of(policy));
      evidence.indecision = std::max(evidence.indecision, indecision_of(policy));
    }
    if (setup_.account_memory > 0 && fallback_share(policy).mean() > fallback_that_counts)
      evidence.shortest = account_memories_per_run * setup_.account_memory;
    if (length_.wants_evidence() && !setup_.is_rough) {
      // With many policies, one of them would always raise a doubt.
      evidence.steady_chance =
          std::min(evidence.steady_chance,
                   steady_chance(policy) * static_cast<double>(setup_.traffic.size()));
    }
  }
  if (setup_.doubt) evidence.imprecision = setup_.doubt(*this);
  if (std::max(evidence.imprecision, evidence.indecision) <= 1 && has_open_slots())
    evidence.indecision = 2;
  imprecision_ = std::max(evidence.imprecision, evidence.indecision);
  running_ = length_.plan_next(evidence);
  overflowed_ = running_ && (waiting > most_waiting_calls(setup_) || piles_up());
  running_ = running_ && !overflowed_;
  if (running_) return;
  batches_.clear();
  for (std::size_t policy = 0; policy < setup_.traffic.size(); ++policy)
    measured_[policy] = sum(policy, 0, stages_.size(), bare_, setup_.wants_percentiles);
}

/// Under every policy. The retries of such a backlog would make each stage dearer than the last.
bool Experiment::piles_up() const {
  const Link& link = scenario_.link;
  return length_.elapsed() >= length_.shortest() / 4 &&
         std::ranges::all_of(measured_, [&](const std::vector<Tally>& tallies) {
           for (std::size_t k = 0; k < link.classes.size(); ++k) {
             if (may_pile_up(link.classes[k]) && has_grown(tallies, k)) return true;
           }
           return false;
         });
}

/// Some slots may never have calls enough, so they are waited for only within a budget.
bool Experiment::has_open_slots() {
  if (!setup_.most_effort || slots_of(setup_.traffic[0]) == 0) return false;
  for (std::size_t policy = 0; policy < setup_.traffic.size(); ++policy) {
    measured_[policy] = sum(policy, 0, stages_.size(), bare_);
    if (verdict_by_slot(policy) == TargetVerdict::unknown) return true;
  }
  return false;
}

double Experiment::imprecision_of(std::size_t policy) const {
  const Measure measure = setup_.measure;
  const std::optional<Estimate> found = estimate(policy, measure);
  if (!found || is_fixed_by_the_model(policy, measure)) return 0;

  // A run that is long enough and has served no call never will.
  if (measure == Measure::throughput() && found->mean == 0) return 0;
  // Where nearly all work is in vain, the rest need not be known to a share of itself.
  const Tally& total = totals_[policy];
  const double vain = std::reduce(total.vain_time.begin(), total.vain_time.end());
  const double scale = measure == Measure::throughput() && vain > 0
                           ? 1 + vain / std::reduce(total.call_time.begin(), total.call_time.end())
                           : 1;
  // Until a call is lost there is no mean to measure against.
  return found->half_width() > 0
             ? std::min(found->half_width() / (scale * found->mean), 2.0) / precision_of(scenario_)
             : 0;
}

/// A run that stopped as soon as its own mean cleared a target would be biased away from it. So the
/// warm-up, which enters no estimate, says how far off the target is.
double Experiment::indecision_of(std::size_t policy) const {
  double most = 0;
  const Link& link = scenario_.link;
  for (const Target& own : targets_of(link)) {
    const Measure measure = own.measure;
    if (is_fixed_by_the_model(policy, measure)) continue;
    const std::optional<Estimate> found = estimate(policy, measure, misjudging);
    if (!found) continue;
    const double target = own.harm_allowed();
    const Estimate strict = as_harm(measure, *found);
    double distance = std::abs(strict.mean - target);
    if (length_.warmup() >= length_.horizon() / 10) {
      const Estimate pilot = as_harm(
          measure,
          estimate_of(std::span(warmup_).subspan(policy * replications_, replications_), link,
                      measure, 0.05,
                      background(policy, paths_ ? paths_->warmup_columns(measure) : Columns())));
      distance = std::min(distance, std::max(pilot.low - target, target - pilot.high));
    }
    // An interval narrows no faster than the run grows. If the cap would come first, waiting is
    // vain.
    const double least = narrowing_needed(strict, target, std::abs(strict.mean - target));
    const int sharers = setup_.most_effort ? 1 : setup_.draws;
    if (std::max(least, 1.0) * totals_[policy].effort * sharers <= length_.most_effort())
      most = std::max(most, narrowing_needed(strict, target, distance));
  }
  return most;
}

bool Experiment::is_fixed_by_the_model(std::size_t policy, Measure measure) const {
  return holdfast::is_fixed_by_the_model(envelopes_[policy], measure);
}

bool Experiment::grows(std::size_t policy, std::size_t k) const {
  if (may_pile_up(scenario_.link.classes[k])) return has_grown(measured(policy), k);
  if (scenario_.link.classes[k].places() == 0) return false;
  const Link& bounds = envelopes_[policy];
  if (bounds.classes[k].places() || bounds.classes[k].sources)
    return is_stranded(bounds, setup_.policies[policy].rule(), k);
  // Rates that follow the state may keep the patience at 0.
  const bool reactive = follows_state(setup_.traffic[policy]);
  if (bounds.classes[k].patience().at(reactive ? 0 : 1) > 0) return false;
  return has_grown(measured(policy), k) ||
         (!bounds.has_ranges() && is_plainly_unstable(bounds, setup_.policies[policy].rule(), k));
}

TargetVerdict Experiment::target_verdict(std::size_t policy, const Target& target) const {
  const Measure measure = target.measure;
  if (grows(policy, measure.call_class)) return TargetVerdict::missed;
  if (!length_.settled()) return TargetVerdict::unknown;
  if (is_fixed_by_the_model(policy, measure)) return TargetVerdict::met;
  return verdict_from(estimate(policy, measure, misjudging), target);
}

Values Experiment::values(std::size_t policy, double miss) const {
  Values values(link());
  for (const Measure measure : class_measures(link())) {
    if (const auto found = estimate(policy, measure, miss))
      values.of(measure) = holdfast::measured(*found);
  }
  return values;
}

std::vector<Slot> Experiment::slots(std::size_t policy, double miss) const {
  return pooled(policy, pools_of(std::get<Timetable>(traffic(policy)), Over::slot), miss);
}

std::vector<Slot> Experiment::pooled(std::size_t policy, std::span<const Pool> pools,
                                     double miss) const {
  std::vector<bool> grew;
  for (std::size_t k = 0; k < link().classes.size(); ++k) grew.push_back(grows(policy, k));
  return slot_results(measured(policy), link(), setup_.policies[policy],
                      std::get<Timetable>(traffic(policy)), pools, miss, laws(), grew);
}

/// Any one slot may show a miss, so they share the chance of misjudging.
TargetVerdict Experiment::verdict_by_slot(std::size_t policy) const {
  const auto& timetable = std::get<Timetable>(traffic(policy));
  const std::vector<Pool> pools = pools_of(timetable, link().over);
  const std::vector<Slot> strict =
      pooled(policy, pools, misjudging / static_cast<double>(pools.size()));
  if (!length_.settled()) return TargetVerdict::unknown;
  TargetVerdict worst = TargetVerdict::met;
  for (const Target& target : targets_of(link())) {
    if (is_fixed_by_the_model(policy, target.measure)) continue;
    for (std::size_t slot = 0; slot < strict.size(); ++slot) {
      const std::optional<Measured>& value = strict[slot].values.of(target.measure);
      if (has_calls_in(timetable, pools[slot], target.measure.call_class))
        worst = std::max(
            worst, value ? verdict_from(as_estimate(*value), target) : TargetVerdict::unknown);
    }
  }
  return worst;
}

/// A link that remembers its start shows it in one of three ways: replications from different
/// starts disagree, the early and late parts disagree, or each replication's parts agree too well.
double Experiment::steady_chance(std::size_t policy) const {
  const std::size_t middle = (stages_.size() + 1) / 2;

  std::vector<std::size_t> starts;
  for (std::size_t r = 0; r < replications_; ++r) {
    starts.push_back(start_kind(r, scenario_.link.classes.size()));
  }
  // Slow rates, and a timetable's phase, are remembered without any bias.
  const bool exogenous = !follows_state(setup_.traffic[policy]) &&
                         !std::holds_alternative<LinkRates>(setup_.traffic[policy]);
  const bool brief = scenario_.simulation.horizon || setup_.is_brief;
  const auto chance = [&](const Sample& early, const Sample& late) {
    return std::min({early.chance_of_equal_groups(starts), (early - late).chance_of_zero(),
                     exogenous && brief ? 1 : early.chance_of_unrelated(late)});
  };
  const double of_throughput =
      chance(throughput(policy, 0, middle), throughput(policy, middle, stages_.size()));
  if (!scenario_.link.has_queues()) return of_throughput;

  // A link can be full long before its queues have their length.
  std::vector<std::size_t> finite;
  for (std::size_t k = 0; k < scenario_.link.classes.size(); ++k) {
    if (!grows(policy, k)) finite.push_back(k);
  }
  const auto waiting = [&](const Tally& tally) {
    double time = 0;
    for (const std::size_t k : finite) {
      const std::optional<Retry>& retry = scenario_.link.classes[k].retry;
      time += tally.fates[k].waited + (retry ? tally.fates[k].retried / retry->rate.middle() : 0);
    }
    return time;
  };
  return 2 * std::min(of_throughput,
                      chance(per_second(sum(policy, 0, middle, overall_), waiting),
                             per_second(sum(policy, middle, stages_.size(), overall_), waiting)));
}

std::vector<Tally> Experiment::sum(std::size_t policy, std::size_t first, std::size_t end,
                                   const Tally& empty, bool with_bins) const {
  std::vector<Tally> tallies(replications_, empty);
  std::fill_n(tallies.begin(), !with_bins ? 0 : setup_.draws > 1 ? 1 : replications_, blank_);
  for (std::size_t stage = first; stage < end; ++stage) {
    for (std::size_t r = 0; r < replications_; ++r) {
      tallies[r] += stages_[stage][policy * replications_ + r];
    }
  }
  return tallies;
}

Sample Experiment::throughput(std::size_t policy, std::size_t first, std::size_t end) const {
  const std::vector<Tally> tallies = sum(policy, first, end, overall_);
  Columns controls;
  if (paths_) controls = paths_->columns(Measure::throughput(), first, end);
  if (const auto* rates = std::get_if<LinkRates>(&setup_.traffic[policy]))
    controls = count_controls(scenario_, *rates, setup_.kernel, tallies);
  return in_service(tallies, envelopes_[policy], &CallClass::reward)
      .controlled(std::move(controls), setup_.resolution);
}

Sample Experiment::throughput(std::size_t policy) const {
  return throughput(policy, 0, stages_.size());
}

Sample Experiment::fallback_share(std::size_t policy) const {
  return per_second(measured(policy), &Tally::fallback_time);
}

Columns Experiment::path_controls(Measure measure) const {
  return paths_ ? paths_->columns(measure, 0, stages_.size()) : Columns();
}

Background Experiment::background(std::size_t policy, Columns controls) const {
  return {.controls = std::move(controls),
          .spell = spells_[policy],
          .lump = lumps_[policy],
          .resolution = setup_.resolution,
          .laws = scenario_.laws};
}

std::optional<Estimate> Experiment::estimate(std::size_t policy, Measure measure,
                                             double miss) const {
  if (measure == Measure::loss())
    return loss_of(measured(policy), scenario_.link, miss,
                   background(policy, path_controls(measure)));
  if (measure == Measure::throughput()) {
    const Sample sample = throughput(policy);
    return Estimate{sample.mean(), sample.interval(miss).low, sample.interval(miss).high};
  }
  if (!can_tell(blank_, scenario_.link, measure) ||
      (measure.kind == Measure::Kind::mean_wait && grows(policy, measure.call_class)))
    return std::nullopt;
  return estimate_of(measured(policy), scenario_.link, measure, miss,
                     background(policy, path_controls(measure)));
}

}  // namespace holdfast
