// The vector engine's inner loop for calls that wait. Highway compiles this file once per
// instruction set.

#if defined(HOLDFAST_QUEUE_KERNEL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOLDFAST_QUEUE_KERNEL_INL
#undef HOLDFAST_QUEUE_KERNEL_INL
#else
#define HOLDFAST_QUEUE_KERNEL_INL
#endif

#include "sim/engine/lane_rates-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

/// One vector of replications under a rule, with the classes in the order in which they are served.
///
/// Every offered call first joins its queue. Then all calls start that can, and one that is left
/// without a place is blocked. A class that is lost at once has no places. `Returns` is for a link
/// with retries or sources, whose orbits stay in memory, but for each class's first.
template <class Real, std::size_t Classes, Stepping Kind, bool Returns>
class QueueVector : LaneRates<Real, Classes, Kind, true> {
  using Base = LaneRates<Real, Classes, Kind, true>;
  using Base::count, Base::load, Base::add_time, Base::add_if, Base::uniform;
  using Base::d, Base::dw, Base::ticks, Base::redraws, Base::room;
  using Base::lanes_, Base::classes_, Base::first_, Base::arrival_, Base::holding_, Base::patience_;
  using typename Base::Word;
  using V = hn::Vec<typename Base::D>;
  using W = hn::Vec<typename Base::DW>;
  using Mask = hn::Mask<typename Base::D>;
  using Class = typename Lanes<Real>::Class;

 public:
  using Base::width;

  HWY_INLINE QueueVector(Lanes<Real>& lanes, std::size_t first)
      : Base(lanes, first), is_plain_(lanes.is_plain) {
    time_ = earlier_time_ = hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k) {
      call_time_[k] = wait_time_[k] = earlier_call_time_[k] = earlier_wait_time_[k] = hn::Zero(d);
      offered_[k] = delayed_[k] = blocked_[k] = abandoned_[k] = hn::Zero(dw);
      if constexpr (Returns) {
        repeats_[k] = retried_[k] = hn::Zero(dw);
        const auto& orbits = classes_[k].orbits;
        stages_[k] = orbits.empty() ? 0 : orbits[0].next == 0 ? 1 : 2;
        has_retries_ = has_retries_ || !orbits.empty();
      }
    }
    load_counts();
  }

  /// As in LaneVector.
  HWY_INLINE void close_sums() {
    earlier_time_ = hn::Add(earlier_time_, time_);
    time_ = hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k) {
      earlier_call_time_[k] = hn::Add(earlier_call_time_[k], call_time_[k]);
      earlier_wait_time_[k] = hn::Add(earlier_wait_time_[k], wait_time_[k]);
      call_time_[k] = wait_time_[k] = hn::Zero(d);
    }
  }

  HWY_INLINE void save(std::uint64_t steps) {
    Base::save();
    store_counts();
    add_time(ticks ? hn::Set(d, static_cast<Real>(steps)) : earlier_time_, lanes_.time);
    for (std::size_t k = 0; k < count(); ++k) {
      Class& state = classes_[k];
      add_time(earlier_call_time_[k], state.call_time);
      add_time(earlier_wait_time_[k], state.wait_time);
      add_count(offered_[k], state.offered_so_far);
      add_count(delayed_[k], state.delayed);
      add_count(blocked_[k], state.blocked);
      add_count(abandoned_[k], state.abandoned);
      if constexpr (Returns) {
        add_count(repeats_[k], state.repeats);
        add_count(retried_[k], state.retried);
      }
    }
  }

  HWY_INLINE bool must_catch_up_with(const QueueVector& other) const {
    return ticks && !hn::AllFalse(d, hn::Or(overfull(), other.overfull()));
  }

  HWY_INLINE void depart_between_ticks() {
    store_counts();
    Base::store_rates();
    lanes_.depart_between_ticks(first_, first_ + width);
    load_counts();
  }

  HWY_INLINE void step() {
    if constexpr (Kind == Stepping::reactive_jumps) {
      store_counts();
      lanes_.follow_queues(first_, first_ + width);
      Base::load_rates();
    }
    V arrivals_end[room], departures_end[room], hang_ups_end[room];
    V total = lay_out(arrivals_end, departures_end, hang_ups_end);
    if constexpr (ticks) total = load(lanes_.tick_rate);
    // All sources may be waiting for ever.
    if constexpr (Kind == Stepping::reactive_jumps || (Returns && !ticks))
      total = hn::Max(total, hn::Set(d, lanes_.least_total));
    const V point = hn::Mul(uniform(), total);
    spend_time(total);

    const V minus_one = hn::Set(d, -1);
    V free = hn::Sub(hn::Set(d, lanes_.capacity), load(lanes_.table_offset));
    Mask earlier = hn::Lt(point, arrivals_end[count() - 1]);
    for (std::size_t k = 0; k < count(); ++k) {
      const Mask so_far = hn::Lt(point, departures_end[k]);
      calls_[k] = add_if(hn::AndNot(earlier, so_far), calls_[k], minus_one);
      free = hn::NegMulAdd(calls_[k], hn::Set(d, classes_[k].size), free);
      earlier = so_far;
    }
    Mask arrived = hn::FirstN(d, 0);
    V retries_end = hang_ups_end[count() - 1];
    const V luck = Returns && has_retries_ ? uniform() : point;
    for (std::size_t k = 0; k < count(); ++k) {
      const Mask so_far = hn::Lt(point, hang_ups_end[k]);
      const Mask arrived_by_now = hn::Lt(point, arrivals_end[k]);
      const Mask offered = hn::AndNot(arrived, arrived_by_now),
                 hung_up = hn::AndNot(earlier, so_far);
      if constexpr (Returns) {
        if (stages_[k] == 0)
          serve(k, offered, hung_up, free);
        else
          serve_and_retry(k, offered, hung_up, free, point, luck, retries_end);
      } else {
        serve(k, offered, hung_up, free);
      }
      offered_[k] = counted(offered_[k], arrived_by_now);
      earlier = so_far;
      arrived = arrived_by_now;
    }
    // The rates for the next tick, so that an overfull lane is seen before it.
    if constexpr (redraws) Base::redraw(calls_, waiting_);
  }

 private:
  HWY_INLINE static W counted(W counter, Mask happened) {
    return hn::Sub(counter, hn::VecFromMask(dw, hn::RebindMask(dw, happened)));
  }

  /// Returns where the offered call is blocked.
  HWY_INLINE Mask serve(std::size_t k, Mask offered, Mask hung_up, V& free) {
    const Class& rule = classes_[k];
    V waiting = add_if(hung_up, add_if(offered, waiting_[k], hn::Set(d, 1)), hn::Set(d, -1));
    V starts = free;
    if (!is_plain_) {
      starts = hn::Floor(
          hn::Mul(hn::Sub(free, hn::Set(d, rule.reserve - Real{0.5})), hn::Set(d, rule.per_size)));
      starts =
          hn::Max(hn::Min(starts, hn::Sub(hn::Set(d, rule.most_calls), calls_[k])), hn::Zero(d));
    }
    starts = hn::Min(starts, waiting);
    calls_[k] = hn::Add(calls_[k], starts);
    free = hn::NegMulAdd(starts, hn::Set(d, rule.size), free);
    waiting = hn::Sub(waiting, starts);
    abandoned_[k] = counted(abandoned_[k], hung_up);
    delayed_[k] = counted(delayed_[k], hn::And(offered, hn::Gt(waiting, hn::Zero(d))));
    waiting_[k] = waiting;
    if (is_plain_) return hn::FirstN(d, 0);
    const Mask blocked = hn::Gt(waiting, hn::Set(d, rule.places));
    blocked_[k] = counted(blocked_[k], blocked);
    waiting_[k] = hn::Min(waiting, hn::Set(d, rule.places));
    return blocked;
  }

  /// `end` is where the rates of the class's orbits begin, and is moved past them.
  HWY_INLINE void serve_and_retry(std::size_t k, Mask offered, Mask hung_up, V& free, V point,
                                  V luck, V& end) {
    Class& own = classes_[k];
    const V one = hn::Set(d, 1);
    const Mask was_earlier = hn::Lt(point, end);
    end = hn::MulAdd(retrying_[k], load(own.retry), end);
    Mask earlier = hn::Lt(point, end);
    const Mask from_first = hn::AndNot(was_earlier, earlier);
    retrying_[k] = add_if(from_first, retrying_[k], hn::Set(d, -1));
    // Per lane: the orbit that the attempt goes to if it is lost, or −1.
    V next = hn::Zero(d);
    if (stages_[k] > 1) {
      next = hn::IfThenElseZero(from_first, hn::Set(d, own.orbits[0].next));
      for (auto& orbit : later_orbits(k)) {
        const V callers = load(orbit.callers);
        end = hn::MulAdd(callers, retry_rate(own, orbit), end);
        const Mask so_far = hn::Lt(point, end), retries = hn::AndNot(earlier, so_far);
        hn::Store(add_if(retries, callers, hn::Set(d, -1)), d, &orbit.callers[first_]);
        next = hn::IfThenElse(retries, hn::Set(d, orbit.next), next);
        earlier = so_far;
      }
    }
    const Mask repeats = hn::AndNot(was_earlier, earlier);
    repeats_[k] = counted(repeats_[k], repeats);
    const Mask lost = hn::Or(serve(k, hn::Or(offered, repeats), hung_up, free), hung_up);
    const Mask persists = hn::And(lost, hn::Lt(luck, hn::Set(d, own.retry_share)));
    if (stages_[k] == 1) {
      retried_[k] = counted(retried_[k], persists);
      retrying_[k] = add_if(persists, retrying_[k], one);
      return;
    }
    retried_[k] = counted(retried_[k], hn::And(persists, hn::Ge(next, hn::Zero(d))));
    retrying_[k] = add_if(hn::And(persists, hn::Eq(next, hn::Zero(d))), retrying_[k], one);
    for (auto& orbit : later_orbits(k)) {
      next = hn::Sub(next, one);
      hn::Store(add_if(hn::And(persists, hn::Eq(next, hn::Zero(d))), load(orbit.callers), one), d,
                &orbit.callers[first_]);
    }
  }

  HWY_INLINE std::span<typename Lanes<Real>::Orbit> later_orbits(std::size_t k) const {
    return std::span(classes_[k].orbits).subspan(1);
  }

  HWY_INLINE V retry_rate(const Class& own, const typename Lanes<Real>::Orbit& orbit) const {
    return hn::Mul(load(own.retry), hn::Set(d, orbit.pace));
  }

  HWY_INLINE V arrivals(std::size_t k) const {
    if constexpr (Returns) {
      if (classes_[k].is_closed == 0) return arrival_[k];
      V busy = hn::Add(hn::Add(calls_[k], waiting_[k]), retrying_[k]);
      if (stages_[k] > 1) {
        for (const auto& orbit : later_orbits(k)) busy = hn::Add(busy, load(orbit.callers));
      }
      return Base::new_calls(k, busy);
    }
    return arrival_[k];
  }

  /// Lays the rates of arrivals, departures, hang-ups and retries end to end, for a uniform point
  /// to pick from.
  HWY_INLINE V lay_out(V* arrivals_end, V* departures_end, V* hang_ups_end) const {
    V total = arrivals_end[0] = arrivals(0);
    for (std::size_t k = 1; k < count(); ++k) total = arrivals_end[k] = hn::Add(total, arrivals(k));
    for (std::size_t k = 0; k < count(); ++k)
      total = departures_end[k] = hn::MulAdd(calls_[k], holding_[k], total);
    for (std::size_t k = 0; k < count(); ++k)
      total = hang_ups_end[k] = hn::MulAdd(waiting_[k], patience_[k], total);
    for (std::size_t k = 0; Returns && has_retries_ && k < count(); ++k) {
      total = hn::MulAdd(retrying_[k], load(classes_[k].retry), total);
      if (stages_[k] < 2) continue;
      for (const auto& orbit : later_orbits(k))
        total = hn::MulAdd(load(orbit.callers), retry_rate(classes_[k], orbit), total);
    }
    return total;
  }

  HWY_INLINE Mask overfull() const {
    V arrivals_end[room], departures_end[room], hang_ups_end[room];
    return hn::Gt(lay_out(arrivals_end, departures_end, hang_ups_end), load(lanes_.tick_rate));
  }

  HWY_INLINE void spend_time(V total) {
    const V stay = ticks ? hn::Set(d, 1) : hn::Div(hn::Set(d, 1), total);
    if constexpr (!ticks) time_ = hn::Add(time_, stay);
    for (std::size_t k = 0; k < count(); ++k) {
      call_time_[k] = hn::MulAdd(calls_[k], stay, call_time_[k]);
      wait_time_[k] = hn::MulAdd(waiting_[k], stay, wait_time_[k]);
    }
  }

  HWY_INLINE void load_counts() {
    for (std::size_t k = 0; k < count(); ++k) {
      calls_[k] = load(classes_[k].calls);
      waiting_[k] = load(classes_[k].waiting);
      if constexpr (Returns)
        retrying_[k] = stages_[k] > 0 ? load(classes_[k].orbits[0].callers) : hn::Zero(d);
    }
  }

  HWY_INLINE void store_counts() const {
    for (std::size_t k = 0; k < count(); ++k) {
      hn::Store(calls_[k], d, &classes_[k].calls[first_]);
      hn::Store(waiting_[k], d, &classes_[k].waiting[first_]);
      if (Returns && stages_[k] > 0)
        hn::Store(retrying_[k], d, &classes_[k].orbits[0].callers[first_]);
    }
  }

  HWY_INLINE void add_count(W counter, PerLane<double>& total) const {
    PerLane<Word> counts;
    hn::Store(counter, dw, counts.data());
    for (std::size_t i = 0; i < width; ++i)
      total[first_ + i] += static_cast<std::int32_t>(counts[i]);
  }

  bool is_plain_, has_retries_ = false;
  int stages_[Returns ? room
                      : 1];  // 0 without retries, 1 if all are alike, and 2 if they are counted
  V retrying_[Returns ? room : 1];
  V time_, earlier_time_;
  V calls_[room], waiting_[room];
  V call_time_[room], wait_time_[room], earlier_call_time_[room], earlier_wait_time_[room];
  W offered_[room], delayed_[room], blocked_[room],
      abandoned_[room];  // `offered_` with the classes before
  W repeats_[Returns ? room : 1], retried_[Returns ? room : 1];
};

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
