#include "sim/engine/replication.hpp"

#include <algorithm>
#include <memory>

#include <utility>

#include "controller/link/methods.hpp"
#include "controller/link/rate_kinds.hpp"
#include "controller/model/error.hpp"

namespace holdfast {

Replication::Replication(const Link& link, const Control& control, Gate gate,
                         const std::vector<HoldingLaw>& laws,
                         const std::vector<HoldingLaw>& patience_laws, const Traffic& traffic,
                         const StateSpace* states, const StreamKey& key, Observer* observer)
    : link_(link),
      gate_(std::move(gate)),
      watches_refusals_(control.watches_refusals && !control.has_controller() &&
                        methods::loss_bounds.handles(link) && !control.policy.is_randomized()),
      controller_(control.own ? control.own() : nullptr),
      observer_(observer),
      states_(states),
      path_(link, traffic, key, observer != nullptr),
      random_(key.seeds(StreamKey::Use::calls)),
      calendar_(link.classes.size()),
      departure_(link.classes.size()),
      rates_(link.nominal_rates()),
      wanted_(rates_),
      arrival_hazard_left_(unit_exponential(random_)) {
  const Link bounds = envelope(link, traffic);
  calls_ = start_state(bounds, control.policy,
                       control.own || control.starts_empty ? 0 : key.replication);
  if (link.has_queues()) room_.emplace(link, patience_laws, slots_of(traffic));
  if (!link.is_poisson() || has_backlog(link))
    callers_.emplace(link, calls_, key.seeds(StreamKey::Use::ticks));
  next_change_ = next_stretch();
  longest_leg_ = 3e5 / busiest_rate(bounds);
  if (control.own && !controller_) throw InvalidInput("the maker of a controller returned none");
  if (control.adaptive) {
    const auto copy = std::make_shared<AdaptiveController>(*control.adaptive);
    controller_ = copy;
    adaptive_ = copy.get();
    adaptive_->set_calls(calls_);
    adaptive_->advance(0);
    longest_leg_ = std::min(longest_leg_, 1e14);  // its clock ends at 1e15 s
  }
  // These calls have a stream of their own, so that all policies go on to see the same arrivals.
  SplitMix64 first_calls(random_());
  for (std::size_t k = 0; k < calls_.size(); ++k) {
    ClassState& state =
        classes_.emplace_back(ClassState{WorkSampler(laws.empty() ? HoldingLaw{} : laws[k])});
    gate_.change(k, calls_[k]);
    for (int call = 0; call < calls_[k]; ++call) calendar_.schedule(k, state.work(first_calls));
  }
  if (const auto* reactive = std::get_if<ReactiveRates>(&traffic)) {
    table_ = reactive->get();
    follow_state();
  } else {
    set_rates(path_.rates());
    enter_slot();
  }
}

double Replication::next_stretch() {
  return path_.next(calls_, room_ ? std::span(room_->waiting()) : std::span<const int>());
}

inline bool Replication::admits(double time, std::size_t k, double luck) {
  if (!controller_) return gate_.admits(calls_, k, luck);
  // An adaptive controller's gate is only the policy that it falls back on.
  return controller_->offer(epoch_ + time, k, calls_) &&
         (adaptive_ != nullptr || gate_.admits(calls_, k, luck));
}

void Replication::set_rates(const LinkRates& rates) {
  if (observer_ != nullptr) observer_->sees_rates(now_, rates);
  if (room_) room_->set_rates(rates_.patience = rates.patience, now_);
  if (arrival_rate_ > 0) arrival_hazard_left_ = (next_arrival_ - now_) * arrival_rate_;
  if (callers_) callers_->set_rates(rates, now_);
  if (callers_) rates_.retry = rates.retry;
  // Sources call by themselves.
  const auto poisson_rate = [&](std::size_t k) {
    return callers_ && link_.classes[k].sources ? 0 : rates.arrival[k];
  };
  arrival_rate_ = 0;
  for (std::size_t k = 0; k < classes_.size(); ++k) arrival_rate_ += poisson_rate(k);
  next_arrival_ = arrival_rate_ > 0 ? now_ + arrival_hazard_left_ / arrival_rate_ : Calendar::never;
  double cumulative = 0;
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    ClassState& state = classes_[k];
    rates_.arrival[k] = rates.arrival[k];
    cumulative += poisson_rate(k);
    state.cumulative_share = arrival_rate_ > 0 ? cumulative / arrival_rate_ : 1;
    state.clock_at_zero += (rates_.holding[k] - rates.holding[k]) * now_;
    state.mean_holding = 1 / (rates_.holding[k] = rates.holding[k]);
    departure_.set(k, departure_of(k));
  }
  departure_.find();
}

void Replication::enter_slot() {
  if (!path_.slot()) return;
  gate_.close(is_out_ ? link_.capacity : path_.shortfall());
  if (!room_) return;
  room_->enter_slot(*path_.slot());
  start_waiting_calls(now_);
  departure_.find();
}

void Replication::set_outage(bool is_on) {
  is_out_ = is_on;
  gate_.close(is_out_ ? link_.capacity : path_.shortfall());
  start_waiting_calls(now_);
  departure_.find();
  if (table_ != nullptr) follow_state();
}

double Replication::backlog() const {
  double callers = 0;
  for (std::size_t k = 0; k < classes_.size(); ++k)
    callers += room_->waiting()[k] + callers_->about_to_retry(k);
  return callers;
}

void Replication::count_slot(Tally& tally) {
  for (std::size_t k = 0; k < classes_.size() && path_.slot() && !tally.by_slot.empty(); ++k) {
    ClassState& state = classes_[k];
    tally.in_slot(*path_.slot(), k).offered +=
        static_cast<double>(state.offered - std::exchange(state.offered_before, state.offered));
    tally.in_slot(*path_.slot(), k).blocked +=
        static_cast<double>(state.blocked - std::exchange(state.blocked_before, state.blocked));
  }
}

void Replication::follow_state() {
  if (!wanted_.retry.empty()) {
    outside_ = room_->waiting();
    for (std::size_t k = 0; k < calls_.size(); ++k) outside_.push_back(callers_->about_to_retry(k));
  }
  const std::size_t state =
      room_ ? table_->number(calls_, outside_.empty() ? room_->waiting() : outside_)
            : states_->index(calls_);
  const std::uint8_t* entries = &table_->entries[state * calls_.size()];
  for (std::size_t k = 0; k < calls_.size(); ++k) {
    const auto follow = [&](const RateKind& kind) {
      (wanted_.*kind.list)[k] =
          kind.range(link_.classes[k]).at((entries[k] & kind.high) != 0 ? 1 : 0);
    };
    // One by one, so that the table's functions are inlined.
    follow(rate_kinds[0]);
    follow(rate_kinds[1]);
    if (room_) follow(rate_kinds[2]);
    if (!outside_.empty()) follow(rate_kinds[3]);
  }
  set_rates(wanted_);
}

/// Makes the present time 0, so that a long run loses no precision.
void Replication::restart_clocks() {
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    ClassState& state = classes_[k];
    calendar_.rebase(k, std::exchange(state.clock_at_zero, 0) + rates_.holding[k] * now_);
    departure_.set(k, departure_of(k));
    state.call_time += calls_[k] * now_;
    state.vain_time += state.vain_calls * now_;
  }
  if (room_) room_->restart_clocks(now_);
  if (callers_) callers_->restart_clocks(now_);
  // To the adaptive controller, a clock that steps back is one that goes on from its new reading.
  if (adaptive_ != nullptr) {
    adaptive_->advance(now_);
    adaptive_->advance(0);
  } else {
    epoch_ += now_;
  }
  next_change_ -= now_;
  next_arrival_ -= std::exchange(now_, 0);
  departure_.find();
}

/// After a departure. The caller then finds the next one.
void Replication::start_waiting_calls(double time) {
  while (const std::optional<std::size_t> k =
             room_->next_to_start([&](std::size_t j) { return gate_.admits(calls_, j); })) {
    ClassState& state = classes_[*k];
    const bool is_vain = room_->is_first_in_vain(*k);
    const std::uint64_t leaf = calendar_.schedule(
        *k, state.clock_at_zero + rates_.holding[*k] * time + room_->start(*k, time));
    if (is_vain) {
      if (leaf >= state.is_vain.size()) state.is_vain.resize(leaf + 1);
      state.is_vain[leaf] = 1;
      ++state.vain_calls;
      state.vain_time -= time;
    }
    if (observer_ != nullptr) observer_->sees_start(time, *k);
    ++calls_[*k];
    gate_.change(*k, 1);
    state.call_time -= time;
    departure_.set(*k, departure_of(*k));
    if (gate_.is_full()) return;
  }
}

void Replication::free_caller(std::size_t k, double time) {
  ClassState& state = classes_[k];
  const std::uint64_t leaf = calendar_.earliest_leaf(k);
  if (leaf >= state.is_vain.size() || std::exchange(state.is_vain[leaf], 0) == 0)
    return callers_->release(k, time);
  --state.vain_calls;
  state.vain_time += time;
}

void Replication::send_away(const Offer& offer, double time) {
  if (callers_->lose(offer.call_class, offer.lost + 1, time)) room_->count_retry(offer.call_class);
}

Replication::Offer Replication::returning_offer() {
  auto [k, lost, own] = callers_->take();
  const double luck = unit_interval(own());
  const double work = classes_[k].work(own);
  return {0, k, luck, work, own, lost};
}

/// At an arrival, whose class is still open.
void Replication::watch_refusals() {
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    const double share = rates_.arrival[k] / arrival_rate_;
    classes_[k].expected += share;
    classes_[k].refused += gate_.admits(calls_, k) ? 0 : share;
  }
}

inline Replication::Offer Replication::draw_offer(Xoshiro256& random, bool with_work) const {
  const double gap = unit_exponential(random);
  const std::uint64_t word = random();
  const double share = unit_interval(word);
  std::size_t k = 0;
  for (auto state = classes_.begin(); state + 1 != classes_.end(); ++state)
    k += static_cast<std::size_t>(share >= state->cumulative_share);
  SplitMix64 own(word);
  const double luck = unit_interval(own());
  const double work = with_work ? classes_[k].work(own) : 0;
  return {gap, k, luck, work, own};
}

template <bool Reactive, bool Waits, bool Observed, bool Returns>
[[gnu::flatten]] void Replication::run_events(double end) {
  double mean_gap = 1 / arrival_rate_;
  const auto change = [&](std::size_t k, int step, double time) {
    ClassState& state = classes_[k];
    now_ = time;
    calls_[k] += step;
    gate_.change(k, step);
    state.call_time -= step * time;
    if (Waits && step < 0 && !room_->is_empty()) start_waiting_calls(time);
    if constexpr (Reactive) {
      follow_state();
      mean_gap = 1 / arrival_rate_;
    } else if (step > 0) {
      departure_.lower(k, departure_of(k));
    } else {
      departure_.set(k, departure_of(k));
      departure_.find();
    }
  };

  // A call that is drawn ahead is ready when the processor has guessed the next event wrongly.
  constexpr bool ahead = Waits && !Reactive && !Returns, with_work = Waits || Observed || Returns;
  Xoshiro256 random = random_;
  Offer coming = ahead ? draw_offer(random, true) : Offer{};
  while (true) {
    const double time = Returns ? std::min(next_arrival_, callers_->next_attempt()) : next_arrival_;
    const double next = std::min(time, departure_.time());
    if (Waits && room_->next_hang_up() < std::min(next, end)) {
      const double hang_up = room_->next_hang_up();
      room_->hang_up(Observed ? observer_ : nullptr, Returns ? &*callers_ : nullptr);
      if (Reactive) change(0, 0, hang_up);
      continue;
    }
    if (!(next < end)) break;
    if (departure_.time() <= time) {
      const std::size_t k = departure_.call_class();
      if (Returns) free_caller(k, next);
      calendar_.remove_earliest(k);
      ++classes_[k].ended;
      if (controller_) controller_->release(epoch_ + next, k);
      if (Observed) observer_->sees_end(next, k);
      change(k, -1, next);
      continue;
    }
    if (ahead) random_ = random;
    Offer offer = Returns && time < next_arrival_ ? returning_offer()
                  : ahead                         ? std::exchange(coming, draw_offer(random, true))
                                                  : draw_offer(random, with_work);
    const std::size_t k = offer.call_class;
    if (!Returns || time == next_arrival_) next_arrival_ += offer.gap * mean_gap;
    ClassState& state = classes_[k];
    ++state.offered;
    if (!Waits && watches_refusals_) watch_refusals();
    if (Observed) observer_->sees_offer(time, k, offer.work);
    if (!admits(time, k, offer.luck)) {
      if (!Waits || !room_->join(k, time, offer.work, offer.own, offer.lost)) {
        ++state.blocked;
        if (Observed) observer_->sees_blocking();
        if (Returns) send_away(offer, time);
      }
      if (Waits && Reactive) change(k, 0, time);
      continue;
    }
    calendar_.schedule(k, state.clock_at_zero + rates_.holding[k] * time +
                              (with_work ? offer.work : state.work(offer.own)));
    if (Observed) observer_->sees_start(time, k);
    change(k, 1, time);
  }
  if (!ahead) random_ = random;
  now_ = end;
}

/// Does what run_events() does, on the same random numbers, for one block of arrivals.
[[gnu::flatten]] void Replication::run_block(double end, ArrivalBlock& block) {
  const double mean_gap = 1 / arrival_rate_;
  Xoshiro256 random = random_;
  double next = next_arrival_;
  for (block.clear(); next < end && !block.is_full();) {
    const Offer offer = draw_offer(random, true);
    block.add(std::exchange(next, next + offer.gap * mean_gap),
              {offer.work, offer.luck, static_cast<std::uint32_t>(offer.call_class)});
  }
  random_ = random;
  next_arrival_ = next;
  end = std::min(end, next);
  block.close(std::exchange(now_, end), end);

  for (std::size_t k = 0; k < classes_.size(); ++k) {
    ClassState& state = classes_[k];
    for (double time = 0; (time = departure_of(k)) < end; ++state.ended) {
      calendar_.remove_earliest(k);
      block.freed_in(block.gap_at(time)) += gate_.stride(k);
      --calls_[k];
      state.call_time += time;
    }
  }
  for (std::size_t arrival = 0; arrival < block.size(); ++arrival) {
    ArrivalBlock::Call& call = block.call(arrival);
    const double time = block.time(arrival) + call.work * classes_[call.call_class].mean_holding;
    const std::uint32_t gap = block.gap_at(std::min(time, end));
    call.gap = time < end ? gap : ArrivalBlock::beyond;
  }
  for (std::size_t arrival = 0;; ++arrival) {
    gate_.move(-std::exchange(block.freed_in(arrival), 0));
    if (arrival == block.size()) return;

    if (watches_refusals_) watch_refusals();
    const double time = block.time(arrival);
    const auto [work, luck, k, gap] = block.call(arrival);
    ClassState& state = classes_[k];
    // A blocked call goes through the same steps and counts as 0, which spares a branch.
    const auto admitted = static_cast<unsigned>(gate_.admits(calls_, k, luck));
    ++state.offered;
    state.blocked += 1 - admitted;
    gate_.change(k, static_cast<int>(admitted));
    if (gap != ArrivalBlock::beyond) {
      block.freed_in(gap) += admitted * gate_.stride(k);
      state.ended += admitted;
      state.call_time += admitted * work * state.mean_holding;
    } else if (admitted != 0) {
      ++calls_[k];
      calendar_.schedule(k, state.clock_at_zero + rates_.holding[k] * time + work);
      state.call_time -= time;
    }
  }
}

template <bool Observed, bool Returns>
void Replication::run_events(double end) {
  if (room_)
    return table_ != nullptr ? run_events<true, true, Observed, Returns>(end)
                             : run_events<false, true, Observed, Returns>(end);
  table_ != nullptr ? run_events<true, false, Observed, Returns>(end)
                    : run_events<false, false, Observed, Returns>(end);
}

void Replication::run_until(double end, ArrivalBlock* block) {
  // A block pays if it is long, unless most of its calls are drawn in vain.
  if (block != nullptr && (end - now_) * arrival_rate_ > 64 && !mostly_blocked_) {
    while (now_ < end) run_block(end, *block);
    return;
  }
  if (callers_) return run_events<false, true>(end);
  observer_ != nullptr ? run_events<true, false>(end) : run_events<false, false>(end);
}

void Replication::run_out(double duration) {
  const auto offer_calls = [&] {
    for (; next_change_ < duration; enter_slot()) {
      run_until(next_change_, nullptr);
      next_change_ += next_stretch();
      set_rates(path_.rates());
    }
    run_until(duration, nullptr);
    table_ = nullptr;
    next_arrival_ = Calendar::never;
    // Calls that wait may need a later slot to open.
    for (std::size_t slot = 0; slot < 4 * most_slots && path_.slot() && room_ && !room_->is_empty();
         ++slot) {
      run_until(next_change_, nullptr);
      next_change_ += next_stretch();
      enter_slot();
    }
    run_until(Calendar::never, nullptr);
  };
  controller_ ? controller_->attend(offer_calls) : offer_calls();
}

void Replication::advance(double duration, Tally& tally) {
  controller_ ? controller_->attend([&] { run_for(duration, tally); }) : run_for(duration, tally);
}

void Replication::run_for(double duration, Tally& tally) {
  const double fallback_before = adaptive_ != nullptr ? adaptive_->fallback_time() : 0;
  // Queues, controllers, limits and rates that follow the state need each departure in its turn.
  const auto block = room_ || callers_ || controller_ || table_ != nullptr || !gate_.is_positional()
                         ? nullptr
                         : std::make_unique<ArrivalBlock>();
  for (double left = duration; left > 0;) {
    const double leg = std::min(left, longest_leg_);
    for (; next_change_ < leg; tally.effort += steps_per_redraw(link_)) {
      run_until(next_change_, block.get());
      count_slot(tally);
      next_change_ += next_stretch();
      set_rates(path_.rates());
      enter_slot();
    }
    run_until(leg, block.get());
    restart_clocks();
    left -= leg;
    double excess = 0;
    for (const ClassState& state : classes_)
      excess += static_cast<double>(state.blocked) - 0.8 * static_cast<double>(state.offered);
    mostly_blocked_ = excess > 0;
  }
  tally.time += duration;
  count_slot(tally);
  if (room_) room_->report(tally);
  if (adaptive_ != nullptr) tally.fallback_time += adaptive_->fallback_time() - fallback_before;
  report(tally);
}

void Replication::report(Tally& tally) {
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    ClassState& state = classes_[k];
    const auto offered = static_cast<double>(std::exchange(state.offered, 0));
    const auto ended = static_cast<double>(std::exchange(state.ended, 0));
    state.offered_before = state.blocked_before = 0;
    tally.fates[k].offered += offered;
    tally.fates[k].blocked += static_cast<double>(std::exchange(state.blocked, 0));
    tally.ended[k] += ended;
    tally.expected[k] += std::exchange(state.expected, 0);
    tally.refused[k] += std::exchange(state.refused, 0);
    if (!tally.vain_time.empty()) {
      const int backlog = callers_->about_to_retry(k) + room_->waiting_in_vain(k);
      tally.backlog_growth[k] += backlog - std::exchange(state.backlog, backlog);
      tally.vain_time[k] += state.vain_time;
      state.call_time = std::max(state.call_time - std::exchange(state.vain_time, 0), 0.0);
    }
    tally.call_time[k] += state.call_time;
    tally.reward += link_.classes[k].reward() * std::exchange(state.call_time, 0);
    tally.events += offered + ended;
    tally.effort += offered + ended;
  }
}

}  // namespace holdfast
