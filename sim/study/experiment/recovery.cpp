#include "sim/study/experiment/recovery.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "controller/link/methods.hpp"
#include "sim/engine/replication.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/experiment/settling.hpp"

namespace holdfast {
namespace {

/// An outage lasts for so many mean times of patience and of holding, and half as many delays. By
/// then nearly every caller has hung up, and most have tried again.
constexpr double outage_in_means = 4;
/// In outages: no backlog is called lasting before this.
constexpr double least_watch = 8;
/// A backlog lasts if it keeps this share of itself while the time since the outage grows fourfold.
constexpr double lasting_share = 0.9;
constexpr double most_events_in_a_storm = 6e7, most_backlog = 3e6;
constexpr Range pairs_run{2, 32};
/// Draws of their own, so that these runs share no luck with any other.
constexpr std::uint64_t first_storm_draw = std::uint64_t{1} << 48U;

bool serves_in_vain(const CallClass& calls, double patience) {
  return calls.serves_abandoned && calls.places() != 0 && patience > 0;
}

bool has_endless_retries(const Link& link) {
  return std::ranges::any_of(link.classes, [](const CallClass& calls) {
    return calls.retry && calls.retry->never_gives_up();
  });
}

double share_in_vain(const Tally& tally) {
  const double vain = std::reduce(tally.vain_time.begin(), tally.vain_time.end());
  return vain > 0 ? vain / std::reduce(tally.call_time.begin(), tally.call_time.end(), vain) : 0;
}

/// What the load in a storm says by itself. While calls wait, a link that admits all has less than
/// the widest call's size unused.
std::optional<Recovery> recovery_by_load(const Link& link, Subject subject, double outage) {
  if (const auto* fixed = std::get_if<LinkRates>(&subject.traffic)) {
    if (const double load = least_load_in_a_storm(link, *fixed); load >= link.capacity)
      return Recovery{.recovers = false, .outage = outage, .load = load};
  }
  const Link bounds = envelope(link, subject.traffic);
  LinkRates heaviest = bounds.nominal_rates();
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    heaviest.arrival[k] = bounds.classes[k].arrival_rate.high;
    heaviest.holding[k] = bounds.classes[k].holding_rate.low;
  }
  const double load = load_in_a_storm(link, heaviest);
  const AdmissionPolicy& policy = subject.control.policy;
  const bool admits_all = subject.control.own == nullptr && slots_of(subject.traffic) == 0 &&
                          !policy.is_table() &&
                          policy.rule() == Rule::admit_all(link.classes.size());
  if (may_storm(link) && admits_all && load < link.capacity - link.widest() + 1)
    return Recovery{.outage = outage, .load = load};
  return std::nullopt;
}

double outage_for(const Link& mean) {
  double longest = 0;
  for (const CallClass& calls : mean.classes) {
    if (!calls.retry && !calls.serves_abandoned) continue;
    const double patience = calls.patience().low;
    double waiting = patience > 0 && calls.places() != 0 ? outage_in_means / patience : 0;
    // Once its places are taken, a queue gets no worse.
    if (calls.places() && calls.arrival_rate.low > 0)
      waiting = std::min(waiting, 2.0 * *calls.places() / calls.arrival_rate.low);
    longest = std::max(
        longest, waiting + outage_in_means * (1 / calls.holding_rate.low +
                                              (calls.retry ? 0.5 / calls.retry->rate.low : 0)));
  }
  return longest;
}

class StormRuns {
 public:
  StormRuns(const Scenario& scenario, Subject subject, std::uint64_t draw, double pairs,
            double outage)
      : link_(scenario.link),
        control_(subject.control),
        blank_(Tally(link_, true).without_bins()),
        late_(blank_),
        late_in_storm_(blank_) {
    control_.starts_empty = true;
    found.outage = outage;
    const Gate gate(link_, control_.policy);
    for (StreamKey key{scenario.simulation.seed, first_storm_draw + draw};
         static_cast<double>(key.replication) < pairs; ++key.replication) {
      for (auto* runs : {&calm_, &storm_})
        runs->emplace_back(link_, control_, gate, scenario.laws, scenario.patience_laws,
                           subject.traffic, nullptr, key);
    }
    cleared_.resize(calm_.size());
    now_ = -2 * outage;
  }

  /// A calm stretch, and then the outage.
  void build_up(const Context& context) {
    constexpr int steps = 16;
    for (const bool is_out : {false, true}) {
      for (Replication& run : storm_) run.set_outage(is_out);
      for (int step = 0; step < steps; ++step) advance(found.outage / steps, context);
    }
    for (Replication& run : storm_) run.set_outage(false);
    now_ = 0;
  }

  void watch(const Context& context) {
    const double step = std::max(found.outage / 64, now_ / 24);
    advance(step, context);
    for (std::size_t r = 0; r < cleared_.size(); ++r) {
      if (!cleared_[r] && storm_[r].backlog() <= calm_[r].backlog()) cleared_[r] = now_ - step / 2;
    }
  }

  double now() const { return now_; }
  bool has_cleared() const {
    return std::ranges::all_of(cleared_, &std::optional<double>::has_value);
  }
  bool is_too_long() const {
    return found.moments.back().storm * static_cast<double>(calm_.size()) > most_backlog;
  }
  /// A backlog that brings no work in vain, and whose callers give up, is at worst slow to clear.
  bool feeds_itself(const Tally& late) const {
    return share_in_vain(late) > 0.01 || has_endless_retries(link_);
  }

  /// Whether the backlog shows no sign of clearing.
  bool lasts() const {
    return feeds_itself(late_in_storm_) &&
           left_at(now_) > lasting_share * std::max(left_at(now_ / 4), 1e-9);
  }

  /// Whether even the runs without an outage end in a storm: most of their service is in vain and
  /// their backlog is hardly ever gone, or their callers pile up.
  bool is_stormy_anyway() const {
    const double backlog = found.moments.back().calm,
                 earlier = moment_at((now_ - 2 * found.outage) / 2).calm;
    return (share_in_vain(late_) > 0.5 && share_clear_ < 0.05) ||
           (feeds_itself(late_) && now_ >= least_watch * found.outage && backlog > 1.8 * earlier &&
            backlog > 200);
  }

  Estimate time_to_clear() const {
    std::vector<double> times(cleared_.size());
    std::ranges::transform(cleared_, times.begin(),
                           [](std::optional<double> time) { return *time; });
    const auto [mean, low, high] = Sample::mean_of(times).estimate();
    const double step = std::max(found.outage / 64, mean / 24);
    return {mean, std::max(low - step / 2, 0.0), high + step / 2};
  }

  Recovery found;
  double events = 0;

 private:
  void advance(double duration, const Context& context) {
    // What the runs did counts for the less, the longer ago it was.
    late_.add(late_, -0.1);
    late_in_storm_.add(late_in_storm_, -0.1);
    share_clear_ *= 0.9;
    Recovery::Moment& moment = found.moments.emplace_back(Recovery::Moment{now_ += duration});
    const auto runs = static_cast<double>(calm_.size());
    for (std::size_t r = 0; r < calm_.size(); ++r) {
      context.check();
      Tally calm = blank_, storm = blank_;
      calm_[r].advance(duration, calm);
      storm_[r].advance(duration, storm);
      late_ += calm;
      late_in_storm_ += storm;
      if (calm_[r].backlog() == 0) share_clear_ += 0.1 / runs;
      events += calm.effort + storm.effort + 200;
      moment.calm += calm_[r].backlog() / runs;
      moment.storm += storm_[r].backlog() / runs;
    }
  }

  const Recovery::Moment& moment_at(double time) const {
    return *std::ranges::lower_bound(found.moments, std::min(time, found.moments.back().time), {},
                                     &Recovery::Moment::time);
  }
  double left_at(double time) const { return moment_at(time).storm - moment_at(time).calm; }

  const Link& link_;
  Control control_;
  Tally blank_, late_, late_in_storm_;
  double share_clear_ = 0;  // of the late moments of the calm runs: those with no backlog
  std::vector<Replication> calm_, storm_;
  std::vector<std::optional<double>> cleared_;  // per pair: when
  double now_ = 0;
};

}  // namespace

bool may_storm(const Link& link) {
  return has(link, Feature::vain_work) || has_endless_retries(link);
}

double load_in_a_storm(const Link& link, const LinkRates& rates) {
  double load = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    if (rates.arrival[k] > 0)
      load += calls.size * rates.arrival[k] / rates.holding[k] *
              (serves_in_vain(calls, rates.patience[k]) ? calls.most_attempts() : 1);
  }
  return load;
}

double least_load_in_a_storm(const Link& link, const LinkRates& rates) {
  LinkRates kept = rates;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    const bool is_vain = serves_in_vain(calls, rates.patience[k]);
    const bool stays = (calls.retry && calls.retry->never_gives_up()) ||
                       (!calls.places() && (is_vain || rates.patience[k] == 0));
    if (!stays || calls.sources || (is_vain && calls.places())) kept.arrival[k] = 0;
  }
  double most = 0;
  // A class cannot pass the queues before its own. Those of its priority and size are long together
  // with it, so all their callers hang up too.
  for (const CallClass& own : link.classes) {
    if (!own.serves_abandoned && !(own.retry && own.retry->never_gives_up())) continue;
    LinkRates counted = kept;
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const CallClass& calls = link.classes[k];
      if (&calls != &own && (calls.priority < own.priority || calls.size > own.size ||
                             calls.places() || own.places()))
        counted.arrival[k] = 0;
      if (calls.priority != own.priority || calls.size != own.size) counted.patience[k] = 0;
    }
    if (counted.arrival[static_cast<std::size_t>(&own - link.classes.data())] > 0)
      most = std::max(most, load_in_a_storm(link, counted));
  }
  return most;
}

RecoveryTrial try_recovery(const Scenario& scenario, Subject subject, std::uint64_t draw,
                           double usual_events, const Context& context) {
  const Link& link = scenario.link;
  const Link mean = mean_link(link, subject.traffic);
  const double outage = outage_for(mean);
  double watch = std::max(least_watch * outage, 4 * dwell_of(subject.traffic).value_or(0));
  if (const auto* timetable = std::get_if<Timetable>(&subject.traffic))
    watch = std::max(watch, 2 * timetable->period);
  double per_second = 0;
  for (const CallClass& calls : mean.classes)
    per_second += 2 * calls.arrival_rate.low * std::min(calls.most_attempts(), 3.0);
  const double each_pair = 2 * per_second * (least_watch + 2) * outage;
  const std::optional<Recovery> by_load = recovery_by_load(link, subject, outage);
  if (pairs_run.low * each_pair > most_events_in_a_storm) return {by_load};

  StormRuns runs(
      scenario, subject, draw,
      std::clamp(std::floor(usual_events / (4 * each_pair)), pairs_run.low, pairs_run.high),
      outage);
  const bool is_overloaded = by_load && !by_load->recovers;
  const bool is_at_risk = may_storm(link);
  runs.build_up(context);
  const auto goes_on = [&] {
    if (runs.is_too_long() || runs.events > most_events_in_a_storm) return false;
    const bool has_watched = runs.now() >= least_watch * outage;
    if (is_overloaded) return !has_watched;
    if (runs.has_cleared()) return runs.now() < (is_at_risk ? least_watch : 1) * outage;
    if (!has_watched) return true;
    // A backlog that is slow to clear gets more events than one that shows no sign of it.
    const bool lasts = is_at_risk && !by_load && runs.now() >= watch && runs.lasts();
    return runs.events < usual_events * (lasts ? 0.25 : 1);
  };
  do {
    runs.watch(context);
  } while (goes_on());
  Recovery& found = runs.found;
  found.recovers =
      by_load ? by_load->recovers
              : !is_at_risk || (!runs.is_stormy_anyway() && (runs.has_cleared() || !runs.lasts()));
  if (by_load) found.load = by_load->load;
  if (found.recovers && runs.has_cleared()) found.time = runs.time_to_clear();
  return {std::move(found), runs.events};
}

}  // namespace holdfast
