#include "sim/engine/replication.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace holdfast {
namespace {

const boost::random::exponential_distribution<double> unit_exponential;

}  // namespace

Replication::Replication(const Link& link, const Control& control,
                         const std::vector<HoldingLaw>& laws,
                         const std::vector<HoldingLaw>& patience_laws, const Traffic& traffic,
                         const StateSpace* states, const StreamKey& key)
    : link_(link),
      policy_(control.policy),
      controller_(control.adaptive),
      states_(states),
      path_(link, traffic, key),
      random_(key.seeds(StreamKey::Use::calls)),
      calendar_(link.classes.size()),
      rates_(link.nominal_rates()),
      wanted_(rates_),
      next_change_(path_.next()),
      arrival_hazard_left_(unit_exponential(random_)) {
  const Link bounds = envelope(link, traffic);
  calls_ = start_state(bounds, policy_, key.replication);
  if (link.has_queues()) room_.emplace(link, patience_laws);
  if (controller_) {
    controller_->set_calls(calls_);
    controller_->advance(0);
  }
  longest_leg_ = 3e5 / busiest_rate(bounds);
  if (controller_) longest_leg_ = std::min(longest_leg_, 1e14);  // its clock ends at 1e15 s
  // These calls have a stream of their own, so that all policies go on to see the same arrivals.
  SplitMix64 first_calls(random_());
  for (std::size_t k = 0; k < calls_.size(); ++k) {
    ClassState& state =
        classes_.emplace_back(ClassState{WorkSampler(laws.empty() ? HoldingLaw{} : laws[k])});
    for (int call = 0; call < calls_[k]; ++call) calendar_.schedule(k, state.work(first_calls));
  }
  if (const auto* reactive = std::get_if<ReactiveRates>(&traffic)) {
    table_ = reactive->get();
    follow_state();
  } else {
    set_rates(path_.rates());
  }
}

void Replication::find_next_departure() {
  double earliest = classes_[0].next_departure;
  std::size_t which = 0;
  for (std::size_t k = 1; k < classes_.size(); ++k) {
    which += (k - which) * static_cast<std::size_t>(classes_[k].next_departure < earliest);
    earliest = std::min(earliest, classes_[k].next_departure);
  }
  next_departure_ = earliest;
  departing_ = which;
}

void Replication::set_rates(const LinkRates& rates) {
  if (room_) room_->set_rates(rates_.patience = rates.patience, now_);
  if (arrival_rate_ > 0) arrival_hazard_left_ = (next_arrival_ - now_) * arrival_rate_;
  arrival_rate_ = std::accumulate(rates.arrival.begin(), rates.arrival.end(), 0.0);
  next_arrival_ = arrival_rate_ > 0 ? now_ + arrival_hazard_left_ / arrival_rate_ : Calendar::never;
  double cumulative = 0;
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    ClassState& state = classes_[k];
    cumulative += rates_.arrival[k] = rates.arrival[k];
    state.cumulative_share = arrival_rate_ > 0 ? cumulative / arrival_rate_ : 1;
    state.clock_at_zero += (rates_.holding[k] - rates.holding[k]) * now_;
    state.mean_holding = 1 / (rates_.holding[k] = rates.holding[k]);
    state.next_departure = (calendar_.earliest(k) - state.clock_at_zero) * state.mean_holding;
  }
  find_next_departure();
}

void Replication::follow_state() {
  const std::size_t state =
      room_ ? table_->number(calls_, room_->waiting()) : states_->index(calls_);
  const std::uint8_t* entries = &table_->entries[state * calls_.size()];
  for (std::size_t k = 0; k < calls_.size(); ++k) {
    const CallClass& calls = link_.classes[k];
    wanted_.arrival[k] = calls.arrival_rate.at((entries[k] & RateTable::high_arrival) != 0 ? 1 : 0);
    wanted_.holding[k] = calls.holding_rate.at((entries[k] & RateTable::high_holding) != 0 ? 1 : 0);
    if (room_)
      wanted_.patience[k] =
          calls.patience().at((entries[k] & RateTable::high_patience) != 0 ? 1 : 0);
  }
  set_rates(wanted_);
}

/// Makes the present time 0, so that a long run loses no precision.
void Replication::restart_clocks() {
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    ClassState& state = classes_[k];
    calendar_.rebase(k, std::exchange(state.clock_at_zero, 0) + rates_.holding[k] * now_);
    state.next_departure = calendar_.earliest(k) * state.mean_holding;
    state.call_time += calls_[k] * now_;
  }
  if (room_) room_->restart_clocks(now_);
  // To the controller, a clock that steps back is one that goes on from its new reading.
  if (controller_) {
    controller_->advance(now_);
    controller_->advance(0);
  }
  next_change_ -= now_;
  next_arrival_ -= std::exchange(now_, 0);
  find_next_departure();
}

/// After a departure. The caller then finds the next one.
void Replication::start_waiting_calls(double time) {
  while (const std::optional<std::size_t> k =
             room_->first_where([&](std::size_t j) { return policy_.admits(calls_, j); })) {
    ClassState& state = classes_[*k];
    calendar_.schedule(*k,
                       state.clock_at_zero + rates_.holding[*k] * time + room_->start(*k, time));
    ++calls_[*k];
    state.call_time -= time;
    state.next_departure = (calendar_.earliest(*k) - state.clock_at_zero) * state.mean_holding;
  }
}

template <bool Reactive, bool Waits>
void Replication::run_events(double end) {
  const std::size_t last_class = classes_.size() - 1;
  double mean_gap = 1 / arrival_rate_;
  const auto change = [&](std::size_t k, int step, double time) {
    ClassState& state = classes_[k];
    now_ = time;
    calls_[k] += step;
    state.call_time -= step * time;
    if (Waits && step < 0) start_waiting_calls(time);
    if constexpr (Reactive) {
      follow_state();
      mean_gap = 1 / arrival_rate_;
    } else {
      state.next_departure = (calendar_.earliest(k) - state.clock_at_zero) * state.mean_holding;
      find_next_departure();
    }
  };

  Xoshiro256 random = random_;
  while (true) {
    const double next = std::min(next_arrival_, next_departure_);
    if (Waits && room_->next_hang_up() < std::min(next, end)) {
      const double time = room_->next_hang_up();
      room_->hang_up();
      if (Reactive) change(0, 0, time);
      continue;
    }
    if (!(next < end)) break;
    if (next_departure_ <= next_arrival_) {
      calendar_.remove_earliest(departing_);
      ++classes_[departing_].ended;
      if (controller_) controller_->release(next_departure_, departing_);
      change(departing_, -1, next_departure_);
      continue;
    }
    const double time = next_arrival_;
    next_arrival_ += unit_exponential(random) * mean_gap;
    const std::uint64_t word = random();
    const double share = unit_interval(word);
    std::size_t k = 0;
    for (std::size_t j = 0; j < last_class; ++j) {
      k += static_cast<std::size_t>(share >= classes_[j].cumulative_share);
    }
    // The call draws from a stream of its own, so it is the same call under every policy.
    SplitMix64 own(word);
    ClassState& state = classes_[k];
    ++state.offered;
    const double chance = unit_interval(own());
    if (!(controller_ ? controller_->offer(time, k) : policy_.admits(calls_, k, chance))) {
      if (!Waits || !room_->join(k, time, state.work(own), own)) ++state.blocked;
      if (Waits && Reactive) change(k, 0, time);
      continue;
    }
    calendar_.schedule(k, state.clock_at_zero + rates_.holding[k] * time + state.work(own));
    change(k, 1, time);
  }
  random_ = random;
  now_ = end;
}

void Replication::run_until(double end) {
  if (room_) return table_ != nullptr ? run_events<true, true>(end) : run_events<false, true>(end);
  table_ != nullptr ? run_events<true, false>(end) : run_events<false, false>(end);
}

void Replication::advance(double duration, Tally& tally) {
  const double fallback_before = controller_ ? controller_->fallback_time() : 0;
  for (double left = duration; left > 0;) {
    const double leg = std::min(left, longest_leg_);
    for (; next_change_ < leg; ++tally.effort) {
      run_until(next_change_);
      next_change_ += path_.next();
      set_rates(path_.rates());
    }
    run_until(leg);
    restart_clocks();
    left -= leg;
  }
  tally.time += duration;
  if (room_) room_->report(tally);
  if (controller_) tally.fallback_time += controller_->fallback_time() - fallback_before;
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    ClassState& state = classes_[k];
    const auto offered = static_cast<double>(std::exchange(state.offered, 0));
    const auto ended = static_cast<double>(std::exchange(state.ended, 0));
    tally.offered[k] += offered;
    tally.blocked[k] += static_cast<double>(std::exchange(state.blocked, 0));
    tally.ended[k] += ended;
    tally.call_time[k] += state.call_time;
    tally.reward += link_.classes[k].reward() * std::exchange(state.call_time, 0);
    tally.events += offered + ended;
    tally.effort += offered + ended;
  }
}

}  // namespace holdfast
