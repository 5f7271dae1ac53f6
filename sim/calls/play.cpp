#include "sim/calls/play.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <queue>
#include <utility>

#include "controller/link/methods.hpp"
#include "sim/engine/queues.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {
namespace {

constexpr Microseconds endless = std::numeric_limits<Microseconds>::max();

/// Something that is to happen to a call of a class.
template <class Tag>
struct Due {
  Microseconds time;
  std::uint32_t call_class;
  Tag tag;

  bool operator<(const Due& other) const { return time > other.time; }
};

template <class Tag>
struct Agenda : std::priority_queue<Due<Tag>> {
  void forget() { this->c.clear(); }
};

struct Attempt {
  static constexpr std::size_t gone = std::numeric_limits<std::size_t>::max();

  std::size_t index = 0;  ///< of its call in the log
  int lost = 0;           ///< attempts of that call before
  Microseconds offered_at = 0;
  std::size_t arrival = gone;  ///< its place among all attempts
  bool has_hung_up = false;
};
using Seat = Queues<Attempt>::Seat;

class Player {
 public:
  Player(const Link& link, Control& control, const OfferedCalls& calls, std::optional<int> draw,
         Witness& witness)
      : link_(link),
        control_(control),
        calls_(calls),
        log_(calls.log),
        witness_(witness),
        draws_durations_(draw.has_value()),
        key_(StreamKey{calls.seed, static_cast<std::uint64_t>(draw.value_or(0))}.seeds(
            StreamKey::Use::points)()),
        luck_(StreamKey{calls.seed}.seeds(StreamKey::Use::calls)),
        patience_rates_(link.nominal_rates().patience),
        retry_rates_(link.nominal_rates().retry),
        in_service_(link.classes.size()),
        queues_(link),
        shut_out_(link.classes.size()) {
    for (std::size_t k = 0; k < link.classes.size(); ++k)
      patience_.emplace_back(calls.patience_law(k));
  }

  void run() {
    own_ ? own_->attend([&] { offer_all(); }) : offer_all();
  }

 private:
  void offer_all() {
    for (std::size_t i = 0; i < log_.calls.size() && goes_on_; ++i) {
      while (goes_on_ && step(log_.calls[i].start)) continue;
      follow_slots(log_.calls[i].start);
      offer({i, 0, log_.calls[i].start});
    }
    while (!(queues_.is_empty() && retries_.empty()) && goes_on_ && step(endless - 1)) continue;
  }

  std::size_t class_of(std::size_t i) const {
    return calls_.class_on_link[log_.calls[i].call_class()];
  }
  int size_of(std::size_t i, std::size_t k) const {
    return log_.has_sizes ? log_.details[i].size : link_.classes[k].size;
  }
  double clock(Microseconds time) const { return seconds_of(time - log_.calls[0].start); }
  double since_monday(Microseconds time) const {
    return seconds_of(time - log_.calls[0].start + into_period(log_.calls[0].start, one_week));
  }
  enum Use : std::size_t { for_duration, for_patience, for_retry };
  SplitMix64 numbers_for(std::size_t i, Use use, int lost = 0) const {
    constexpr unsigned attempt_bit = 44;
    return SplitMix64(
        SplitMix64(key_ + 2 * i + use % 2 +
                   ((2 * static_cast<std::uint64_t>(lost) + use / 2) << attempt_bit))());
  }

  Microseconds duration_of(std::size_t i) const {
    const Call& call = log_.calls[i];
    if (call.was_served() || !draws_durations_) return call.duration();
    const std::vector<Microseconds>& known = calls_.known_durations[call.call_class()];
    return known.empty() ? call.duration() : known[numbers_for(i, for_duration)() % known.size()];
  }

  /// A caller who hung up has shown their patience. One who was answered had more than their wait,
  /// and under the exponential law the rest is as a new caller's. Another law is the scenario's own
  /// idea, unless the log is a trace of it.
  Microseconds patience_of(const Attempt& attempt, std::size_t k) const {
    const std::size_t i = attempt.index;
    const bool hung_up = attempt.lost == 0 && log_.calls[i].outcome() == Disposition::hung_up;
    const Microseconds waited = attempt.lost == 0 ? log_.wait(i) : 0;
    if (patience_rates_[k] == 0 && !(log_.is_trace && link_.classes[k].waits() && hung_up))
      return endless;
    const bool forgets = calls_.patience_law(k).is_exponential();
    if ((forgets || log_.is_trace) && hung_up) return waited;
    SplitMix64 random = numbers_for(i, for_patience, attempt.lost);
    const Microseconds drawn = length_of(patience_[k](random) / patience_rates_[k]);
    return forgets ? waited + drawn : std::max(drawn, log_.is_trace ? waited : 0);
  }

  static Microseconds length_of(double seconds) {
    return std::llround(std::min(seconds * one_second, static_cast<double>(Call::longest)));
  }

  /// A rule counts the calls' own sizes. A table knows only their classes.
  bool admits(std::size_t k, int size, Microseconds now) {
    const std::int64_t free = capacity_ - in_use_ - size;
    // A controller learns from the calls that do not fit, too.
    if (control_.adaptive)
      return (free >= 0 || !log_.has_sizes || log_.is_trace) &&
             control_.adaptive->offer(clock(now), k);
    if (own_) return own_->offer(since_monday(now), k, in_service_) && free >= 0;
    if (control_.policy.is_table())
      return control_.policy.admits(in_service_, k, unit_interval(luck_())) && free >= 0;
    const Rule& rule = control_.policy.rule();
    return free >= rule.reserve[k] && (!rule.limit[k] || in_service_[k] < *rule.limit[k]);
  }

  bool can_ever_start(std::size_t k, int size) const {
    const Rule& rule = control_.policy.rule();
    return greatest_capacity_ - size >= rule.reserve[k] && rule.limit[k] != 0;
  }

  bool has_place(std::size_t k, Microseconds now) {
    while (!shut_out_[k].empty() && shut_out_[k].top() <= now) shut_out_[k].pop();
    return queues_.has_place(k, shut_out_[k].size());
  }

  /// It takes a place like any other, but does not hold up narrower calls of its class.
  void wait_shut_out(const Attempt& attempt, std::size_t k, Microseconds now) {
    const Microseconds patience = patience_of(attempt, k);
    shut_out_[k].push(patience == endless ? endless : now + patience);
    patience == endless
        ? tell(attempt, k, Disposition::unfinished, std::max(log_.calls.back().start, now))
        : lose(attempt, k, Disposition::hung_up, now + patience);
  }

  void tell(const Attempt& attempt, std::size_t k, Disposition outcome, Microseconds now,
            Microseconds duration = 0, bool is_retried = false) {
    goes_on_ = goes_on_ && witness_.sees({attempt.index, k, attempt.offered_at, outcome,
                                          now - attempt.offered_at, duration,
                                          size_of(attempt.index, k), is_retried});
  }

  /// A caller who would never give up fails at the most attempts that a call can have.
  void lose(const Attempt& attempt, std::size_t k, Disposition outcome, Microseconds now) {
    const std::optional<Retry>& retry = link_.classes[k].retry;
    const int lost = attempt.lost + 1;
    if (!retry || lost == most_attempts_of_a_call) return tell(attempt, k, outcome, now);
    SplitMix64 random = numbers_for(attempt.index, for_retry, attempt.lost);
    const bool is_retried = unit_interval(random()) < retry->chance_after(lost);
    const Microseconds delay =
        length_of(WorkSampler(retry->law)(random) * retry->stretch_after(lost) / retry_rates_[k]);
    if (is_retried)
      retries_.push({std::min(now, endless / 2) + std::max<Microseconds>(delay, 1),
                     static_cast<std::uint32_t>(k),
                     {attempt.index, lost}});
    tell(attempt, k, outcome, now, 0, is_retried);
  }

  void start(const Attempt& attempt, std::size_t k, Microseconds now) {
    const Microseconds duration = duration_of(attempt.index);
    const int size = size_of(attempt.index, k);
    ++in_service_[k];
    in_use_ += size;
    // A queue that never catches up could run the clock over.
    ends_.push({std::min(now, endless / 2) + duration, static_cast<std::uint32_t>(k), size});
    attempt.has_hung_up ? witness_.sees_vain_start(now, size)
                        : tell(attempt, k, Disposition::served, now, duration);
  }

  void offer(Attempt attempt) {
    const std::size_t k = class_of(attempt.index);
    const int size = size_of(attempt.index, k);
    const Microseconds now = attempt.offered_at;
    if (queues_.waiting()[k] == 0 && admits(k, size, now)) return start(attempt, k, now);
    if (!has_place(k, now)) return lose(attempt, k, Disposition::refused, now);
    if (!can_ever_start(k, size)) return wait_shut_out(attempt, k, now);
    attempt.arrival = attempts_++;
    const Seat seat = queues_.join(k, attempt);
    if (const Microseconds patience = patience_of(attempt, k); patience != endless)
      hang_ups_.push({now + patience, static_cast<std::uint32_t>(k), {attempt.arrival, seat}});
  }

  Attempt leave(std::size_t k, Seat seat) {
    queues_.leave(k, seat);
    return std::exchange(queues_.at(k, seat), {});
  }

  void start_waiting_calls(Microseconds now) {
    const auto admits_first = [&](std::size_t k) {
      return admits(k, size_of(queues_.at(k, queues_.first(k)).index, k), now);
    };
    while (const std::optional<std::size_t> k = queues_.next_to_start(admits_first))
      start(leave(*k, queues_.first(*k)), *k, now);
    if (queues_.is_empty()) hang_ups_.forget();
  }

  void follow_slots(Microseconds now) {
    if (now < next_slot_) return;
    const auto [slot, end] = calls_.slot_at(now);
    capacity_ = calls_.slots->capacity[slot];
    next_slot_ = end;
  }

  /// Takes the next ends, the next hang-up or retry or, if calls wait, the next slot, if that is no
  /// later than `until`.
  bool step(Microseconds until) {
    const Microseconds end = std::min(ends_.empty() ? endless : ends_.top().time,
                                      !queues_.is_empty() ? next_slot_ : endless);
    const Microseconds now = std::min(end, hang_ups_.empty() ? endless : hang_ups_.top().time);
    if (!retries_.empty() && retries_.top().time < now && retries_.top().time <= until) {
      const auto [time, k, call] = retries_.top();
      retries_.pop();
      follow_slots(time);
      offer({call.first, call.second, time});
      return true;
    }
    if (now > until) return false;
    follow_slots(now);
    if (now < end) {
      const auto [time, k, call] = hang_ups_.top();
      hang_ups_.pop();
      if (queues_.at(k, call.second).arrival != call.first) return true;
      Attempt& attempt = queues_.at(k, call.second);
      attempt.has_hung_up = true;
      lose(link_.classes[k].serves_abandoned ? attempt : leave(k, call.second), k,
           Disposition::hung_up, now);
    }
    for (; !ends_.empty() && ends_.top().time == now; ends_.pop()) {
      const auto [time, k, size] = ends_.top();
      --in_service_[k];
      in_use_ -= size;
      if (control_.adaptive) control_.adaptive->release(clock(now), k);
      if (own_) own_->release(since_monday(now), k);
      witness_.sees_end(now, size);
    }
    start_waiting_calls(now);
    return true;
  }

  const Link& link_;
  Control& control_;
  std::unique_ptr<Controller> own_ = control_.own ? control_.own() : nullptr;
  const OfferedCalls& calls_;
  const CallLog& log_;
  Witness& witness_;
  bool draws_durations_;
  std::uint64_t key_;
  Xoshiro256 luck_;
  std::vector<double> patience_rates_, retry_rates_;
  std::vector<WorkSampler> patience_;

  int capacity_ = link_.capacity;
  int greatest_capacity_ =
      calls_.slots != nullptr ? std::ranges::max(calls_.slots->capacity) : capacity_;
  Microseconds next_slot_ =
      calls_.slots != nullptr ? std::numeric_limits<Microseconds>::min() : endless;
  std::vector<int> in_service_;
  std::int64_t in_use_ = 0;
  Queues<Attempt> queues_;
  std::size_t attempts_ = 0;  // that have waited
  // Per class: when each call that can never start gives up its place.
  std::vector<std::priority_queue<Microseconds, std::vector<Microseconds>, std::greater<>>>
      shut_out_;
  Agenda<int> ends_;                               // with their sizes
  Agenda<std::pair<std::size_t, Seat>> hang_ups_;  // with their arrivals
  Agenda<std::pair<std::size_t, int>> retries_;  // with their places in the log, and attempts lost
  bool goes_on_ = true;
};

}  // namespace

void play(const Link& link, Control& control, const OfferedCalls& calls, std::optional<int> draw,
          Witness& witness) {
  methods::replay.require(features_of(link, control.policy));
  Player(link, control, calls, draw, witness).run();
}

}  // namespace holdfast
