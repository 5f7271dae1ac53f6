#include <algorithm>
#include <bit>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "controller/link/methods.hpp"
#include "sim/engine/engine.hpp"
#include "sim/engine/lane_controllers.hpp"
#include "sim/engine/pooled_batch.hpp"
#include "sim/engine/single_precision.hpp"
#include "sim/traffic/rate_path.hpp"

namespace holdfast {
namespace {

constexpr std::uint64_t most_steps_at_once = 1 << 14;

Stepping stepping_for(const Link& bounds, const Traffic& traffic) {
  if (std::holds_alternative<ReactiveRates>(traffic)) return Stepping::reactive_jumps;
  if (const std::optional<double> dwell = dwell_of(traffic)) {
    if (follows_rate_path(bounds, *dwell)) return Stepping::ticks;
    if (!std::holds_alternative<RedrawnRates>(traffic)) return Stepping::chosen_ticks;
    return bounds.max_load ? Stepping::capped_ticks : Stepping::redrawing_ticks;
  }
  const auto* fixed = std::get_if<LinkRates>(&traffic);
  return fixed != nullptr && std::ranges::max(fixed->arrival) > 0 ? Stepping::jumps
                                                                  : Stepping::ticks;
}

constexpr double spare_ticks = 200;  ///< per stretch of a timetable
/// Setting up one lane's stretch takes about as long as so many of its steps.
constexpr double steps_per_stretch = 200;
/// The same for a tick of its rate path.
constexpr double steps_per_choice = 12;

/// Enough for all but about one state in a thousand, and `spare` more while that can be of use.
/// `loads` are the mean calls that earlier rates leave on a link without limit.
double tick_rate_for(const Link& bounds, const LinkRates& rates, std::span<const double> loads,
                     double spare) {
  const double arrivals = std::reduce(rates.arrival.begin(), rates.arrival.end());
  double departures = 0, variance = 0, fastest = 0;
  for (std::size_t k = 0; k < loads.size(); ++k) {
    const double flow = std::max(rates.arrival[k], loads[k] * rates.holding[k]);
    const double patience = rates.patience.empty() ? 0 : rates.patience[k];
    departures += flow;
    variance += flow * (rates.holding[k] + patience);
    fastest = std::max({fastest, rates.holding[k], patience});
  }
  const double usual = departures + 3.5 * std::sqrt(variance) + fastest + spare;
  const double most = 1.0001 * most_departures(bounds, rates.holding);
  // A queue may keep the link full long after the arrivals have fallen.
  if (!bounds.has_queues()) return arrivals + std::min(usual, most);
  double rate = arrivals + std::min(std::max(usual, most), most + usual_hang_ups(bounds));
  for (const CallClass& calls : bounds.classes) rate += usual_retries(bounds, calls);
  return rate;
}

template <class Real>
void add_returns(const CallClass& calls, typename Lanes<Real>::Class& state) {
  const auto real = [](double value) { return static_cast<Real>(value); };
  if (calls.sources)
    std::tie(state.sources, state.per_source, state.is_closed) =
        std::tuple(real(*calls.sources), real(1.0 / *calls.sources), real(1));
  if (!calls.retry) return;
  const Retry& retry = *calls.retry;
  std::tie(state.retry_low, state.retry_high, state.retry_share) =
      std::tuple(real(retry.rate.low), real(retry.rate.high), real(retry.share));
  if (!retry.attempts) state.orbits.emplace_back();
  for (int lost = 1; lost < retry.attempts; ++lost)
    state.orbits.push_back({.pace = real(1 / retry.stretch_after(lost)),
                            .next = real(lost + 1 < retry.attempts ? lost : -1)});
}

template <class Real>
class VectorBatch final : public Batch {
 public:
  VectorBatch(const Link& link, const Control& control, const LaneTables& tables,
              const Traffic& traffic, StreamKey key);
  void advance(double duration, std::span<Tally> tallies) override;

 private:
  /// A lane's place on its rate path.
  struct Walker {
    RatePath path;
    Xoshiro256 random;
    double stretch_left = 0;  // seconds not yet turned into ticks
    double time_left = 0;
    std::uint64_t ticks_left = 0;
    std::vector<Fates> counted = {};  // per class, in earlier slots
    std::vector<double> loads = {};
  };

  struct Before {
    PerLane<Real> calls, waiting;
  };

  void set_rates(std::size_t lane, const LinkRates& rates);
  void read_counts(std::size_t lane);
  double next_stretch(std::size_t lane);
  void change_rates(std::size_t lane, double dwell);
  void add_classes(const AdmissionPolicy& policy, const LaneTables& tables);
  void weigh_surprises(const AdmissionPolicy& policy);
  void run(std::uint64_t steps);
  void jump_for(double duration);
  void tick_along_paths(double duration);
  void next_ticks(std::size_t lane);
  void count_slot(std::size_t lane);
  void report(std::span<Tally> tallies, const std::vector<Before>& before);

  Link bounds_;
  Lanes<Real> lanes_;
  std::optional<LaneControllers<Real>> controllers_;
  std::vector<Walker> walkers_;
  std::span<Tally> tallies_;  // while it advances
  double step_time_;          // the mean length of a step, as last seen
  double steps_ = 0, redraw_chance_ = 0;
  std::vector<int> calls_, waiting_;  // by class, for a path that follows the state
  bool follows_timetable_ = false;
};

template <class Real>
VectorBatch<Real>::VectorBatch(const Link& link, const Control& control, const LaneTables& tables,
                               const Traffic& traffic, StreamKey key)
    : bounds_(envelope(link, traffic)), step_time_(1 / busiest_rate(bounds_)) {
  const AdmissionPolicy& policy = control.policy;
  const StreamKey first = key;
  const auto real = [](double value) { return static_cast<Real>(value); };
  lanes_.stepping = stepping_for(bounds_, traffic);
  lanes_.tables = &tables;
  lanes_.watches_refusals =
      control.watches_refusals && link.is_poisson() && !control.adaptive && !policy.is_randomized();
  lanes_.shared_holding = link.shared_holding;
  lanes_.least_total = real(bounds_.classes[0].holding_rate.low);
  lanes_.tick_rate.fill(real(1 / step_time_));
  lanes_.tick_length.fill(step_time_);
  if (const std::optional<double> dwell = dwell_of(traffic)) {
    lanes_.redraw_chance = real(redraw_chance_ = step_time_ / (step_time_ + *dwell));
    lanes_.change_rates = [this, gap = *dwell](std::uint64_t changed) {
      for (; changed != 0; changed &= changed - 1)
        change_rates(static_cast<std::size_t>(std::countr_zero(changed)), gap);
    };
  }
  if (follows_state(traffic)) calls_ = waiting_ = std::vector<int>(link.classes.size());
  if (const auto* redrawn = std::get_if<RedrawnRates>(&traffic)) {
    lanes_.corners = redrawn->corners;
    lanes_.max_load = real(link.max_load.value_or(0));
  }
  follows_timetable_ = std::holds_alternative<Timetable>(traffic);
  add_classes(policy, tables);
  lanes_.capacity = real(link.capacity);
  lanes_.is_plain = lanes_.is_plain && slots_of(traffic) == 0;
  if (lanes_.watches_refusals) weigh_surprises(policy);
  for (std::size_t lane = 0; lane < lane_count; ++lane, ++key.replication) {
    SplitMix64 seeds = key.seeds(StreamKey::Use::calls);
    for (auto& words : lanes_.random)
      words[lane] = static_cast<typename Lanes<Real>::Word>(seeds());
    lanes_.excess_random[lane] = seeds();
    const std::vector<int> calls = start_state(bounds_, policy, key.replication);
    for (auto& state : lanes_.classes) state.calls[lane] = real(calls[state.number]);
    Walker& walker = walkers_.emplace_back(
        Walker{RatePath(link, traffic, key), Xoshiro256(key.seeds(StreamKey::Use::ticks))});
    walker.stretch_left = next_stretch(lane);
    set_rates(lane, walker.path.rates());
  }
  if (control.adaptive) controllers_.emplace(control.adaptive->policy(), lanes_, first);
}

template <class Real>
void VectorBatch<Real>::set_rates(std::size_t lane, const LinkRates& rates) {
  for (auto& state : lanes_.classes) {
    state.arrival[lane] = static_cast<Real>(rates.arrival[state.number]);
    state.holding[lane] = static_cast<Real>(rates.holding[state.number]);
    if (lanes_.calls_wait) state.patience[lane] = static_cast<Real>(rates.patience[state.number]);
    if (!rates.retry.empty()) state.retry[lane] = static_cast<Real>(rates.retry[state.number]);
  }
}

template <class Real>
void VectorBatch<Real>::read_counts(std::size_t lane) {
  for (std::size_t place = 0; place < calls_.size(); ++place) {
    const auto& state = lanes_.classes[place];
    calls_[state.number] = static_cast<int>(state.calls[lane]);
    waiting_[state.number] = static_cast<int>(state.waiting[lane]);
  }
}

template <class Real>
double VectorBatch<Real>::next_stretch(std::size_t lane) {
  read_counts(lane);
  return walkers_[lane].path.next(calls_, waiting_);
}

/// The rates' clock has ticked since the link's last did, and may tick again before its next. That
/// changes nothing where the state decides.
template <class Real>
void VectorBatch<Real>::change_rates(std::size_t lane, double dwell) {
  Walker& walker = walkers_[lane];
  const LinkRates* before = &walker.path.rates();
  read_counts(lane);
  do {
    walker.path.tick(dwell, calls_, waiting_);
    steps_ += steps_per_choice / lane_count;
  } while (calls_.empty() && unit_interval(walker.random()) < redraw_chance_);
  if (&walker.path.rates() != before) set_rates(lane, walker.path.rates());
}

template <class Real>
void VectorBatch<Real>::add_classes(const AdmissionPolicy& policy, const LaneTables& tables) {
  const auto real = [](double value) { return static_cast<Real>(value); };
  const std::size_t classes = bounds_.classes.size();
  lanes_.calls_wait = bounds_.has_queues();
  lanes_.callers_return = !bounds_.is_poisson();
  lanes_.is_plain =
      lanes_.calls_wait && bounds_.widest() == 1 && policy.rule() == Rule::admit_all(classes) &&
      std::ranges::none_of(bounds_.classes,
                           [](const CallClass& calls) { return calls.places().has_value(); });
  std::vector<std::size_t> order(classes);
  std::iota(order.begin(), order.end(), 0);
  // A call that is lost at once finds no waiting call that could start, so its place does not
  // matter.
  if (lanes_.calls_wait)
    std::ranges::stable_sort(order, std::greater(),
                             [&](std::size_t k) { return bounds_.classes[k].priority; });
  for (const std::size_t k : order) {
    const CallClass& calls = bounds_.classes[k];
    const bool limited = tables.has_limits || lanes_.calls_wait;
    lanes_.classes.push_back(
        {.arrival_low = real(calls.arrival_rate.low),
         .arrival_high = real(calls.arrival_rate.high),
         .holding_low = real(calls.holding_rate.low),
         .holding_high = real(calls.holding_rate.high),
         .stride = real(tables.stride[k]),
         .limit = real(tables.limit.empty() ? 0 : tables.limit[k]),
         .most_calls = real(limited ? policy.rule().limit[k].value_or(bounds_.capacity) : 0),
         .size = real(calls.size),
         .number = k,
         .patience_low = real(calls.patience().low),
         .patience_high = real(calls.patience().high),
         .places = real(calls.places().value_or(most_capacity)),
         .reserve = real(lanes_.calls_wait ? policy.rule().reserve[k] : 0),
         .per_size = real(1.0 / calls.size)});
    add_returns<Real>(calls, lanes_.classes.back());
    lanes_.least_total = std::min(lanes_.least_total, real(calls.holding_rate.low));
  }
}

/// Any weights give controls of mean 0. Good ones rise over the last three standard deviations of
/// the units in use before calls are refused in numbers, as a call's effect on later refusals does.
template <class Real>
void VectorBatch<Real>::weigh_surprises(const AdmissionPolicy& policy) {
  double load = 0, variance = 0, reserved = 0;
  for (auto& state : lanes_.classes) {
    const CallClass& calls = bounds_.classes[state.number];
    const double own = calls.size * calls.arrival_rate.high / calls.holding_rate.low;
    load += own;
    variance += own * calls.size;
    reserved +=
        own * (calls.size - 1 + (policy.is_table() ? 0 : policy.rule().reserve[state.number]));
    state.work = static_cast<Real>(calls.size * (lanes_.least_total / calls.holding_rate.low));
  }
  if (load == 0) return;
  const double full = std::max(bounds_.capacity - reserved / load, 1.0);
  lanes_.full = static_cast<Real>(full);
  lanes_.per_reach =
      static_cast<Real>(1 / (3 * std::sqrt(std::max(variance * std::min(full / load, 1.0), 1.0))));
}

template <class Real>
void VectorBatch<Real>::run(std::uint64_t steps) {
  controllers_ ? controllers_->run(steps) : run_lanes(lanes_, steps);
  steps_ += static_cast<double>(steps);
}

/// All lanes take the same number of steps, until their mean time reaches `duration`. It is even:
/// where no call is lost the chain has period 2, so an odd one would leave all lanes a call up or
/// all a call down, an error that their spread cannot show.
template <class Real>
void VectorBatch<Real>::jump_for(double duration) {
  for (double time = 0; duration - time > step_time_ || time == 0;) {
    const double pairs = std::clamp(std::floor((duration - time) / step_time_ / 4), 1.0,
                                    std::min<double>(most_steps_at_once, 16 + 4 * steps_) / 2);
    run(2 * static_cast<std::uint64_t>(pairs));
    time = std::accumulate(lanes_.time.begin(), lanes_.time.end(), 0.0) / lane_count;
    step_time_ = time / steps_;
  }
}

/// Counts tell nothing of when a call that leaves a queue arrived, so only what happens on arrival
/// goes to a slot.
template <class Real>
void VectorBatch<Real>::count_slot(std::size_t lane) {
  Walker& walker = walkers_[lane];
  if (!walker.path.slot() || lane >= tallies_.size() || tallies_[lane].by_slot.empty()) return;
  walker.counted.resize(lanes_.classes.size());
  double earlier = 0;
  for (const auto& state : lanes_.classes) {
    const double offered = state.offered_so_far[lane] -
                           std::exchange(earlier, state.offered_so_far[lane]) + state.repeats[lane];
    const Fates now{
        .offered = offered,
        .blocked = lanes_.calls_wait ? state.blocked[lane] : offered - state.admitted[lane],
        .delayed = state.delayed[lane],
        .late = state.delayed[lane],
        .retried = state.retried[lane]};
    tallies_[lane]
        .in_slot(*walker.path.slot(), state.number)
        .add(Fates(now).add(std::exchange(walker.counted[state.number], now), -1));
  }
}

/// Gives a lane the ticks of its next stretch: a Poisson number, which makes the edges exact.
/// A lane whose time is up gets rates of 0 and waits.
template <class Real>
void VectorBatch<Real>::next_ticks(std::size_t lane) {
  Walker& walker = walkers_[lane];
  count_slot(lane);
  while (walker.ticks_left == 0 && walker.time_left > 0) {
    if (walker.stretch_left <= 0) walker.stretch_left = next_stretch(lane);
    if (walker.path.slot()) {
      lanes_.table_offset[lane] = static_cast<Real>(walker.path.shortfall());
      if (lanes_.calls_wait) lanes_.start_waiting_calls(lane);
    }
    const LinkRates& rates = walker.path.rates();
    // Departures between ticks are exact but for the gap after a stretch's last tick. A timetable
    // has the same edges every time, so it pays some idle ticks to need no such departures.
    const double spare =
        follows_timetable_ ? spare_ticks / std::min(walker.stretch_left, walker.time_left) : 0;
    walker.loads.resize(rates.arrival.size());
    const double tick_rate = tick_rate_for(bounds_, rates, walker.loads, spare);
    const double length = std::min({walker.stretch_left, walker.time_left, 1e9 / tick_rate});
    walker.stretch_left -= length;
    walker.time_left -= length;
    if (length <= 0) continue;
    // Rates that change far more often than calls come would otherwise run past any budget.
    if (!follows_timetable_) steps_ += steps_per_stretch / lane_count;
    for (std::size_t k = 0; k < walker.loads.size(); ++k)
      walker.loads[k] += (walker.loads[k] - rates.arrival[k] / rates.holding[k]) *
                         std::expm1(-rates.holding[k] * length);
    walker.ticks_left = static_cast<std::uint64_t>(
        boost::random::poisson_distribution<std::int64_t>(tick_rate * length)(walker.random));
    set_rates(lane, rates);
    lanes_.tick_rate[lane] = static_cast<Real>(tick_rate);
    lanes_.tick_length[lane] = 1 / tick_rate;
  }
  if (walker.ticks_left > 0) return;
  for (auto& state : lanes_.classes)
    state.arrival[lane] = state.holding[lane] = state.patience[lane] = state.retry[lane] = 0;
  lanes_.tick_length[lane] = 0;
}

template <class Real>
void VectorBatch<Real>::tick_along_paths(double duration) {
  for (Walker& walker : walkers_) walker.time_left = duration;
  for (std::size_t lane = 0; lane < lane_count; ++lane) next_ticks(lane);
  constexpr auto all_waiting = std::numeric_limits<std::uint64_t>::max();
  while (true) {
    std::uint64_t steps = all_waiting;
    for (const Walker& walker : walkers_) {
      if (walker.ticks_left > 0) steps = std::min(steps, walker.ticks_left);
    }
    if (steps == all_waiting) return;
    run(steps);
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      std::uint64_t& left = walkers_[lane].ticks_left;
      if (left == 0) continue;
      left -= steps;
      if (left == 0) next_ticks(lane);
    }
  }
}

template <class Real>
void VectorBatch<Real>::report(std::span<Tally> tallies, const std::vector<Before>& before) {
  const PerLane<double> fallback_time = controllers_ ? controllers_->close() : PerLane<double>{};
  for (std::size_t lane = 0; lane < tallies.size(); ++lane) {
    Tally& tally = tallies[lane];
    tally.fallback_time += fallback_time[lane];
    tally.time += lanes_.time[lane];
    tally.effort += steps_;
    for (std::size_t i = 0; i < tally.surprise.size(); ++i)
      tally.surprise[i] += lanes_.surprise[i][lane];
    double offered_before = 0;
    for (std::size_t place = 0; place < lanes_.classes.size(); ++place) {
      const auto& state = lanes_.classes[place];
      const std::size_t k = state.number;
      const double offered = state.offered_so_far[lane] - offered_before + state.repeats[lane];
      double admitted = state.admitted[lane];
      double blocked = offered - admitted;
      if (lanes_.calls_wait) {
        const double growth = state.waiting[lane] - before[place].waiting[lane];
        blocked = state.blocked[lane];
        admitted = offered - blocked - state.abandoned[lane] - growth;
        tally.fates[k].add({.abandoned = state.abandoned[lane],
                            .delayed = state.delayed[lane],
                            .late = state.delayed[lane],
                            .waited = state.wait_time[lane],
                            .retried = state.retried[lane]});
        if (!state.orbits.empty())
          tally.backlog_growth[k] += state.retried[lane] - state.repeats[lane];
        tally.growth[k] += growth;
        tally.events += state.abandoned[lane];
      }
      const double departures = admitted + before[place].calls[lane] - state.calls[lane];
      offered_before = state.offered_so_far[lane];
      tally.reward += bounds_.classes[k].reward() * state.call_time[lane];
      tally.fates[k].add({.offered = offered, .blocked = blocked});
      tally.ended[k] += departures;
      tally.expected[k] += state.expected[lane];
      tally.refused[k] += state.refused[lane];
      tally.call_time[k] += state.call_time[lane];
      tally.events += offered + departures;
    }
  }
}

template <class Real>
void VectorBatch<Real>::advance(double duration, std::span<Tally> tallies) {
  std::vector<Before> before;
  for (auto& state : lanes_.classes) {
    before.push_back({state.calls, state.waiting});
    state.wait_time = state.delayed = state.blocked = state.abandoned = state.repeats =
        state.retried = {};
    state.call_time = state.offered_so_far = state.admitted = state.expected = state.refused = {};
  }
  tallies_ = tallies;
  for (Walker& walker : walkers_) walker.counted.clear();
  lanes_.time = {};
  lanes_.surprise = {};
  steps_ = 0;
  if (lanes_.stepping == Stepping::ticks) {
    tick_along_paths(duration);
  } else if (lanes_.stepping > Stepping::ticks) {
    run(static_cast<std::uint64_t>(std::clamp(std::round(duration / step_time_), 1.0, 1e18)));
  } else {
    jump_for(duration);
  }
  report(tallies, before);
}

class VectorEngine final : public Engine {
 public:
  VectorEngine(Link link, Control control, double resolution)
      : link_(std::move(link)), control_(std::move(control)), resolution_(resolution) {}

  std::size_t batch_size() const override { return lane_count; }

  std::unique_ptr<Batch> start(const Traffic& traffic, StreamKey first) override {
    if (auto pooled = pooled_batch(link_, control_.policy, traffic, resolution_, first))
      return pooled;
    const auto* reactive = std::get_if<ReactiveRates>(&traffic);
    const ReactiveRates rates = reactive != nullptr ? *reactive : nullptr;
    const LaneTables& tables =
        tables_.try_emplace(rates, link_, control_, rates.get()).first->second;
    if (tables.suits_floats() && floats_suffice(envelope(link_, traffic), traffic, resolution_)) {
      return std::make_unique<VectorBatch<float>>(link_, control_, tables, traffic, first);
    }
    return std::make_unique<VectorBatch<double>>(link_, control_, tables, traffic, first);
  }

 private:
  Link link_;
  Control control_;
  double resolution_;
  std::map<ReactiveRates, LaneTables> tables_;
};

}  // namespace

std::unique_ptr<Engine> vector_engine(const Link& link, const Control& control, double resolution) {
  methods::vector_engine.require(features_of(link, control.policy));
  return std::make_unique<VectorEngine>(link, control, resolution);
}

}  // namespace holdfast
