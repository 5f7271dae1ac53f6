// The vector engine's inner loop for calls that are lost at once. Highway compiles this file once
// per instruction set. Vectors must not pass through the standard library, which is compiled for
// none of them.

#if defined(HOLDFAST_LANE_KERNEL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOLDFAST_LANE_KERNEL_INL
#undef HOLDFAST_LANE_KERNEL_INL
#else
#define HOLDFAST_LANE_KERNEL_INL
#endif

#include <hwy/highway.h>

#include "sim/engine/lane_rates-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

/// One vector of replications, held in registers. `Classes` is their number, or 0 for any.
/// `Returns` is for a link with sources.
template <class Real, std::size_t Classes, Stepping Kind, bool Returns>
class LaneVector : LaneRates<Real, Classes, Kind, false> {
  using Base = LaneRates<Real, Classes, Kind, false>;
  using Base::count, Base::load, Base::add_if, Base::uniform, Base::redraw;
  using Base::d, Base::dw, Base::wide, Base::ticks, Base::redraws, Base::room;
  using Base::lanes_, Base::classes_, Base::first_, Base::arrival_, Base::holding_;
  using typename Base::Word;
  using D = typename Base::D;
  using V = hn::Vec<D>;
  using W = hn::Vec<typename Base::DW>;
  using Mask = hn::Mask<D>;
  using Lookup = LaneTables::Lookup;

  /// With the classes in memory and fixed rates, a step is one pass over them, which also adds up
  /// what the next step starts from.
  static constexpr bool one_pass =
      Classes == 0 && !Returns && (Kind == Stepping::jumps || Kind == Stepping::ticks);
  /// One counter holds a class's offered calls below this bit and its admitted calls above.
  static constexpr unsigned admitted_bit = 16;
  /// Added to a whole number, this leaves it in the low bits of the mantissa.
  static constexpr Real integer_shift = static_cast<Real>(wide ? 0x1p52 : 0x1p23);

 public:
  using Base::width;

  HWY_INLINE LaneVector(Lanes<Real>& lanes, std::size_t first)
      : Base(lanes, first),
        tables_(*lanes.tables),
        lookup_(tables_.lookup),
        has_limits_(tables_.has_limits),
        watches_(lanes.watches_refusals) {
    time_ = earlier_time_ = hn::Zero(d);
    for (V& sum : surprise_) sum = hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k) {
      calls_[k] = load(classes_[k].calls);

      call_time_[k] = earlier_call_time_[k] = expected_[k] = refused_[k] = hn::Zero(d);
      counter_[k] = hn::Zero(dw);
    }
    add_up();
  }

  /// Adding the same few values to a growing sum rounds the same way each time, which is a bias.
  /// Short sums keep it under 10⁻⁶.
  HWY_INLINE void close_sums() {
    earlier_time_ = hn::Add(earlier_time_, time_);
    time_ = hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k) {
      earlier_call_time_[k] = hn::Add(earlier_call_time_[k], call_time_[k]);
      call_time_[k] = hn::Zero(d);
    }
  }

  /// Stores the state, and moves the sums to double precision before they can lose any.
  HWY_INLINE void save(std::uint64_t steps) {
    Base::save();
    PerLane<Real> sums;
    PerLane<Word> counts;
    const double* length = &lanes_.tick_length[first_];
    hn::Store(earlier_time_, d, sums.data());
    for (std::size_t i = 0; i < width; ++i) {
      lanes_.time[first_ + i] += ticks ? static_cast<double>(steps) * length[i] : sums[i];
    }
    for (std::size_t k = 0; k < count(); ++k) {
      auto& state = classes_[k];
      hn::Store(calls_[k], d, &state.calls[first_]);
      hn::Store(earlier_call_time_[k], d, sums.data());
      hn::Store(counter_[k], dw, counts.data());
      for (std::size_t i = 0; i < width; ++i) {
        const auto packed = static_cast<std::int32_t>(counts[i]);
        state.call_time[first_ + i] += ticks ? sums[i] * length[i] : sums[i];
        state.offered_so_far[first_ + i] += packed % (1 << admitted_bit);
        state.admitted[first_ + i] += packed >> admitted_bit;
      }
      if (!watches_) continue;
      Base::add_time(expected_[k], state.expected);
      Base::add_time(refused_[k], state.refused);
    }
    for (std::size_t i = 0; i < Tally::surprises && watches_; ++i)
      Base::add_time(surprise_[i], lanes_.surprise[i]);
  }

  /// The lanes whose rates add up to more than their tick rate.
  HWY_INLINE Mask overfull() const {
    if constexpr (one_pass) return hn::Gt(total_, load(lanes_.tick_rate));
    V arrivals_end[room];
    V departures_end[room];
    return hn::Gt(lay_out(arrivals_end, departures_end), load(lanes_.tick_rate));
  }

  HWY_INLINE bool must_catch_up_with(const LaneVector& other) const {
    return Kind == Stepping::ticks && !hn::AllFalse(d, hn::Or(overfull(), other.overfull()));
  }

  HWY_INLINE void depart_between_ticks() {
    for (std::size_t k = 0; k < count(); ++k) hn::Store(calls_[k], d, &classes_[k].calls[first_]);
    lanes_.depart_between_ticks(first_, first_ + width);
    for (std::size_t k = 0; k < count(); ++k) calls_[k] = load(classes_[k].calls);
    add_up();
  }

  HWY_INLINE void step() {
    if constexpr (one_pass) {
      step_in_one_pass();
    } else {
      step_in_turns();
    }
  }

 private:
  HWY_INLINE void add_up() {
    if constexpr (one_pass) {
      V departures_end[room];
      total_ = lay_out(arrivals_end_, departures_end);
      position_ = locate();
    }
  }

  HWY_INLINE void step_in_one_pass() {
    const V position = position_;
    W word = hn::Zero(dw);
    if (lookup_ == Lookup::packed) word = fetch(tables_.words.data(), position);
    const V point = hn::Mul(uniform(), ticks ? load(lanes_.tick_rate) : total_);
    const V one = hn::Set(d, 1);
    const V stay = ticks ? one : hn::Div(one, total_);
    if constexpr (!ticks) time_ = hn::Add(time_, stay);
    const bool by_chance = is_ranked() && tables_.chances != nullptr;
    const Mask lucky = by_chance ? admit_by_chance(rank(), point, arrivals_end_) : hn::FirstN(d, 0);

    if (watches_) watch_state(word, position, stay);
    V departures_end = arrivals_end_[count() - 1];
    V total = departures_end;
    V next_position = load(lanes_.table_offset);
    Mask arrived = hn::FirstN(d, 0);
    Mask done = hn::Lt(point, departures_end);
    for (std::size_t k = 0; k < count(); ++k) {
      V calls = calls_[k];
      call_time_[k] = hn::MulAdd(calls, stay, call_time_[k]);
      departures_end = hn::MulAdd(calls, holding_[k], departures_end);
      const Mask arrived_by_now = hn::Lt(point, arrivals_end_[k]);
      const Mask done_by_now = hn::Lt(point, departures_end);
      const Mask open = by_chance ? lucky : admits(k, word, position);
      const Mask admitted = hn::And(hn::AndNot(arrived, arrived_by_now), open);
      count_call(k, arrived_by_now, admitted);
      calls = add_if(hn::AndNot(done, done_by_now), add_if(admitted, calls, one), hn::Set(d, -1));
      calls_[k] = calls;
      total = hn::MulAdd(calls, holding_[k], total);
      next_position = hn::MulAdd(calls, hn::Set(d, classes_[k].stride), next_position);
      arrived = arrived_by_now;
      done = done_by_now;
    }
    total_ = total;
    position_ = next_position;
    if (watches_) watch_step();
  }

  /// Before a step: the calls that the state would refuse, and how it is expected to change the
  /// work.
  HWY_INLINE void watch_state(W word, V position, V stay) {
    V used = hn::Zero(d), drift = hn::Zero(d);
    // A table that is watched is not randomized, so each of its chances is 0 or 1.
    const bool by_table = is_ranked() && tables_.chances != nullptr;
    const V state = by_table ? rank() : hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k) {
      const Mask open = by_table ? hn::Gt(fetch_real(tables_.chances + k, state), hn::Zero(d))
                                 : admits(k, word, position);
      expected_[k] = hn::MulAdd(arrival_[k], stay, expected_[k]);
      refused_[k] = hn::MulAdd(hn::IfThenZeroElse(open, arrival_[k]), stay, refused_[k]);
      const V net = hn::NegMulAdd(calls_[k], holding_[k], hn::IfThenElseZero(open, arrival_[k]));
      drift = hn::MulAdd(net, hn::Set(d, classes_[k].work), drift);
      used = hn::MulAdd(calls_[k], hn::Set(d, classes_[k].size), used);
    }
    if constexpr (ticks) return;
    work_before_ = work();
    expected_change_ = hn::Mul(drift, stay);
    const V free = hn::Sub(hn::Set(d, lanes_.full), used);
    const V one = hn::Set(d, 1);
    fullness_ =
        hn::Min(one, hn::ZeroIfNegative(hn::NegMulAdd(free, hn::Set(d, lanes_.per_reach), one)));
  }

  /// After it. Ticks have departures between them, which this would miss.
  HWY_INLINE void watch_step() {
    if constexpr (ticks) return;
    const V surprise = hn::Sub(hn::Sub(work(), work_before_), expected_change_);
    const V square = hn::Mul(fullness_, fullness_), fourth = hn::Mul(square, square);
    surprise_[0] = hn::Add(surprise_[0], surprise);
    surprise_[1] = hn::MulAdd(square, surprise, surprise_[1]);
    surprise_[2] = hn::MulAdd(hn::Mul(fourth, fourth), surprise, surprise_[2]);
  }

  HWY_INLINE V work() const {
    V sum = hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k)
      sum = hn::MulAdd(calls_[k], hn::Set(d, classes_[k].work), sum);
    return sum;
  }

  HWY_INLINE void count_call(std::size_t k, Mask offered_so_far, Mask admitted) {
    const W counter = add_if(hn::RebindMask(dw, offered_so_far), counter_[k], hn::Set(dw, 1));
    counter_[k] =
        add_if(hn::RebindMask(dw, admitted), counter, hn::Set(dw, Word{1} << admitted_bit));
  }

  HWY_INLINE void step_in_turns() {
    V arrivals_end[room];
    V departures_end[room];
    const V position = locate();
    W word = hn::Zero(dw);
    if (lookup_ == Lookup::packed) word = fetch(tables_.words.data(), position);
    const V state = is_ranked() ? rank() : hn::Zero(d);
    if constexpr (Kind == Stepping::reactive_jumps) follow_state(word, state);
    if constexpr (redraws) redraw(calls_);

    V total = lay_out(arrivals_end, departures_end);
    if constexpr (ticks) total = load(lanes_.tick_rate);
    if constexpr (Kind == Stepping::reactive_jumps) {
      total = hn::Max(total, hn::Set(d, lanes_.least_total));
    }
    const V point = hn::Mul(uniform(), total);
    const V stay = spend_time(total);
    if (watches_) watch_state(word, position, stay);

    const bool by_chance = is_ranked() && tables_.chances != nullptr;
    const Mask lucky = by_chance ? admit_by_chance(state, point, arrivals_end) : hn::FirstN(d, 0);
    const V one = hn::Set(d, 1);
    Mask earlier = hn::FirstN(d, 0);
    for (std::size_t k = 0; k < count(); ++k) {
      const Mask so_far = hn::Lt(point, arrivals_end[k]);
      const Mask offered = k == 0 ? so_far : hn::AndNot(earlier, so_far);
      const Mask open = by_chance ? lucky : admits(k, word, position);
      const Mask admitted = hn::And(offered, open);
      calls_[k] = add_if(admitted, calls_[k], one);
      count_call(k, so_far, admitted);
      earlier = so_far;
    }
    for (std::size_t k = 0; k < count(); ++k) {
      const Mask so_far = hn::Lt(point, departures_end[k]);
      calls_[k] = add_if(hn::AndNot(earlier, so_far), calls_[k], hn::Set(d, -1));
      earlier = so_far;
    }
    if (watches_) watch_step();
  }

  HWY_INLINE bool is_ranked() const { return wide && lookup_ == Lookup::ranked; }
  HWY_INLINE static Mask has(W word, Word bit) {
    return hn::RebindMask(d, hn::TestBit(word, hn::Set(dw, bit)));
  }

  /// Reads a lane's worth of bytes at each offset.
  HWY_INLINE static W fetch(const void* table, V offset) {
    const V shift = hn::Set(d, integer_shift);
    const auto whole = hn::BitCast(hn::RebindToSigned<D>(), hn::Xor(hn::Add(offset, shift), shift));
#if HWY_TARGET <= HWY_AVX2
    return hn::GatherOffset(dw, static_cast<const Word*>(table), whole);
#else
    // Highway's emulated gathers assume aligned entries.
    PerLane<std::make_signed_t<Word>> offsets;
    PerLane<Word> words;
    hn::Store(whole, hn::RebindToSigned<D>(), offsets.data());
    for (std::size_t i = 0; i < width; ++i) {
      std::memcpy(&words[i], static_cast<const char*>(table) + offsets[i], sizeof(Word));
    }
    return hn::Load(dw, words.data());
#endif
  }

  HWY_INLINE static V fetch_real(const double* table, V index) {
    return hn::BitCast(d, fetch(table, hn::Mul(index, hn::Set(d, sizeof(double)))));
  }

  HWY_INLINE V arrivals(std::size_t k) const {
    return Returns ? Base::new_calls(k, calls_[k]) : arrival_[k];
  }

  /// Lays the rates of arrivals, then of departures, end to end, for a uniform point to pick from.
  HWY_INLINE V lay_out(V* arrivals_end, V* departures_end) const {
    V total = arrivals_end[0] = arrivals(0);
    for (std::size_t k = 1; k < count(); ++k) total = arrivals_end[k] = hn::Add(total, arrivals(k));
    for (std::size_t k = 0; k < count(); ++k) {
      total = departures_end[k] = hn::MulAdd(calls_[k], holding_[k], total);
    }
    return total;
  }

  /// The units in use, or the offset of the state's packed word.
  HWY_INLINE V locate() const {
    V sum = load(lanes_.table_offset);
    for (std::size_t k = 0; k < count(); ++k) {
      sum = hn::MulAdd(calls_[k], hn::Set(d, classes_[k].stride), sum);
    }
    return sum;
  }

  /// StateSpace::index() times the number of classes: the state's first entry in a table.
  HWY_INLINE V rank() const {
    V free = hn::Set(d, static_cast<Real>(tables_.capacity));
    V index = hn::Set(d, static_cast<Real>(tables_.states - 1));
    const double* later = tables_.later_states.data();
    for (std::size_t k = 0; k < count(); ++k) {
      free = hn::NegMulAdd(calls_[k], hn::Set(d, classes_[k].stride), free);
      index = hn::Sub(index, fetch_real(later, free));
      later += static_cast<std::size_t>(tables_.capacity) + 1;
    }
    return hn::Mul(index, hn::Set(d, static_cast<Real>(count())));
  }

  HWY_INLINE Mask admits(std::size_t k, W word, V used) const {
    if (lookup_ == Lookup::packed)
      return has(word, Word{LaneTables::admit} << (LaneTables::bits_per_class * k));
    const Mask fits = hn::Le(used, hn::Set(d, classes_[k].limit));
    return has_limits_ ? hn::And(fits, hn::Lt(calls_[k], hn::Set(d, classes_[k].most_calls)))
                       : fits;
  }

  HWY_INLINE Mask admit_by_chance(V state, V point, const V* arrivals_end) {
    V entry = hn::Add(state, load(lanes_.table_offset));
    for (std::size_t k = 0; k + 1 < count(); ++k) {
      entry = add_if(hn::Ge(point, arrivals_end[k]), entry, hn::Set(d, 1));
    }
    return hn::Lt(uniform(), fetch_real(tables_.chances, entry));
  }

  HWY_INLINE void follow_state(W word, V state) {
    for (std::size_t k = 0; k < count(); ++k) {
      std::size_t shift = LaneTables::bits_per_class * k;
      if (is_ranked()) {
        if (k % sizeof(Word) == 0) word = fetch(&tables_.rate_entries[k], state);
        shift = 8 * (k % sizeof(Word));
      }
      const auto& ends = classes_[k];
      arrival_[k] = hn::IfThenElse(has(word, Word{LaneTables::high_arrival} << shift),
                                   hn::Set(d, ends.arrival_high), hn::Set(d, ends.arrival_low));
      holding_[k] = hn::IfThenElse(has(word, Word{LaneTables::high_holding} << shift),
                                   hn::Set(d, ends.holding_high), hn::Set(d, ends.holding_low));
    }
  }

  HWY_INLINE V spend_time(V total) {
    if constexpr (ticks) {
      for (std::size_t k = 0; k < count(); ++k) call_time_[k] = hn::Add(call_time_[k], calls_[k]);
      return hn::Set(d, 1);
    } else {
      const V stay = hn::Div(hn::Set(d, 1), total);
      time_ = hn::Add(time_, stay);
      for (std::size_t k = 0; k < count(); ++k) {
        call_time_[k] = hn::MulAdd(calls_[k], stay, call_time_[k]);
      }
      return stay;
    }
  }

  const LaneTables& tables_;
  // Copies, which no store to a vector can seem to change.
  Lookup lookup_;
  bool has_limits_, watches_;

  V time_, earlier_time_;
  V calls_[room], call_time_[room], earlier_call_time_[room];
  V expected_[room], refused_[room], surprise_[Tally::surprises];
  V work_before_, expected_change_, fullness_;
  W counter_[room];
  V arrivals_end_[one_pass ? room : 1], total_, position_;  // for one pass
};

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
