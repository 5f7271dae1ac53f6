// What the vector engine's inner loops share. Highway compiles this file once per instruction set.

#if defined(HOLDFAST_LANE_RATES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOLDFAST_LANE_RATES_INL
#undef HOLDFAST_LANE_RATES_INL
#else
#define HOLDFAST_LANE_RATES_INL
#endif

#include <hwy/highway.h>

#include "sim/engine/lane_random-inl.hpp"
#include "sim/engine/lanes.hpp"
#include "sim/traffic/traffic.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

/// The random numbers and the rates of one vector of replications.
template <class Real, std::size_t Classes, Stepping Kind, bool Waits>
class LaneRates {
 public:
  using Word = typename Lanes<Real>::Word;
  using D = hn::CappedTag<Real, lane_count / 2>;
  using DW = hn::RebindToUnsigned<D>;
  using V = hn::Vec<D>;
  using W = hn::Vec<DW>;
  using Mask = hn::Mask<D>;

  static constexpr D d{};
  static constexpr DW dw{};
  static constexpr bool wide = sizeof(Real) == 8;
  static constexpr bool redraws = Kind == Stepping::redrawing_ticks ||
                                  Kind == Stepping::capped_ticks || Kind == Stepping::chosen_ticks;
  static constexpr bool ticks = Kind == Stepping::ticks || redraws;
  /// The arrays must not lie a multiple of 4096 bytes apart, or the cache takes them for one
  /// another.
  static constexpr std::size_t room = Classes == 0 ? most_classes + 9 : Classes;

  static constexpr std::size_t width = hn::MaxLanes(d);

 protected:
  HWY_INLINE LaneRates(Lanes<Real>& lanes, std::size_t first)
      : lanes_(lanes), classes_(lanes.classes.data()), count_(lanes.classes.size()), first_(first) {
    for (std::size_t i = 0; i < 4; ++i) random_[i] = hn::Load(dw, &lanes.random[i][first]);
    load_rates();
  }

  HWY_INLINE void load_rates() {
    for (std::size_t k = 0; k < count(); ++k) {
      arrival_[k] = load(classes_[k].arrival);
      holding_[k] = load(classes_[k].holding);
      if constexpr (Waits) patience_[k] = load(classes_[k].patience);
    }
  }

  HWY_INLINE void store_rates() const {
    for (std::size_t k = 0; k < count() && redraws; ++k) {
      hn::Store(arrival_[k], d, &classes_[k].arrival[first_]);
      hn::Store(holding_[k], d, &classes_[k].holding[first_]);
      if constexpr (Waits) hn::Store(patience_[k], d, &classes_[k].patience[first_]);
    }
  }

  HWY_INLINE void save() const {
    for (std::size_t i = 0; i < 4; ++i) hn::Store(random_[i], dw, &lanes_.random[i][first_]);
    store_rates();
  }

  /// Adds a sum over steps, which under ticks is in ticks.
  HWY_INLINE void add_time(V sum, PerLane<double>& total) const {
    PerLane<Real> sums;
    hn::Store(sum, d, sums.data());
    for (std::size_t i = 0; i < width; ++i)
      total[first_ + i] += ticks ? sums[i] * lanes_.tick_length[first_ + i] : sums[i];
  }

  HWY_INLINE std::size_t count() const { return Classes == 0 ? count_ : Classes; }
  HWY_INLINE V load(const PerLane<Real>& values) const { return hn::Load(d, &values[first_]); }

  template <class M, class X>
  HWY_INLINE static X add_if(M mask, X sum, X amount) {
    if constexpr (HWY_TARGET <= HWY_AVX3) return hn::IfThenElse(mask, hn::Add(sum, amount), sum);
    return hn::Add(sum, hn::IfThenElseZero(mask, amount));
  }

  /// The rate of a class's new calls, while so many of its sources are busy.
  HWY_INLINE V new_calls(std::size_t k, V busy) const {
    const auto& own = classes_[k];
    return hn::Mul(hn::Mul(arrival_[k], hn::Set(d, own.per_source)),
                   hn::NegMulAdd(busy, hn::Set(d, own.is_closed), hn::Set(d, own.sources)));
  }

  /// Uniform on [0, 1).
  HWY_INLINE V uniform() {
    const V one = hn::Set(d, 1);
    return hn::Sub(hn::Or(hn::BitCast(d, hn::ShiftRight<(wide ? 12 : 9)>(xoshiro(random_))), one),
                   one);
  }

  HWY_INLINE V draw_between(Real low, Real high, V share) const {
    if (!lanes_.corners) return hn::MulAdd(share, hn::Set(d, high - low), hn::Set(d, low));
    return hn::IfThenElse(hn::Lt(share, hn::Set(d, 0.5)), hn::Set(d, low), hn::Set(d, high));
  }

  HWY_INLINE void choose_rates(Mask pending, const V* calls, const V* waiting) {
    std::uint8_t bits[8] = {};
    hn::StoreMaskBits(d, pending, bits);
    const std::uint64_t changed = bits[0] + 256U * bits[1];
    if (changed == 0) return;
    for (std::size_t k = 0; k < count(); ++k) {
      hn::Store(calls[k], d, &classes_[k].calls[first_]);
      if constexpr (Waits) hn::Store(waiting[k], d, &classes_[k].waiting[first_]);
    }
    lanes_.change_rates(changed << first_);
    load_rates();
  }

  HWY_INLINE void redraw(const V* calls, const V* waiting = nullptr) {
    Mask pending = hn::Lt(uniform(), hn::Set(d, lanes_.redraw_chance));
    if constexpr (Kind == Stepping::chosen_ticks) return choose_rates(pending, calls, waiting);
    if constexpr (Kind != Stepping::capped_ticks) return draw(pending);
    // As draw_rates() does. A lane that is done keeps its random numbers, whatever its neighbours
    // do.
    for (int draws = 0; draws < most_draws; ++draws) {
      const W before[4] = {random_[0], random_[1], random_[2], random_[3]};
      draw(pending);
      for (std::size_t i = 0; i < 4; ++i)
        random_[i] = hn::IfThenElse(hn::RebindMask(dw, pending), random_[i], before[i]);
      pending = hn::And(
          pending,
          hn::Gt(offered_load(false), hn::Set(d, lanes_.max_load * static_cast<Real>(cap_slack))));
      if (hn::AllFalse(d, pending)) return;
    }
    lower_to_cap(pending);
  }

  HWY_INLINE V offered_load(bool at_least_arrivals) const {
    V sum = hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k) {
      const V arrival = at_least_arrivals ? hn::Set(d, classes_[k].arrival_low) : arrival_[k];
      sum = hn::MulAdd(hn::Div(arrival, holding_[k]), hn::Set(d, classes_[k].size), sum);
    }
    return sum;
  }

  HWY_INLINE void lower_to_cap(Mask over) {
    const V cap = hn::Set(d, lanes_.max_load);
    const Mask too_long = hn::And(over, hn::Gt(offered_load(true), cap));
    for (std::size_t k = 0; k < count(); ++k)
      holding_[k] = hn::IfThenElse(too_long, hn::Set(d, classes_[k].holding_high), holding_[k]);
    const V least = offered_load(true);
    const V all = offered_load(false);
    const Mask lowered = hn::And(over, hn::Gt(all, hn::Max(cap, least)));
    const V share = hn::Div(hn::Max(hn::Sub(cap, least), hn::Zero(d)), hn::Sub(all, least));
    for (std::size_t k = 0; k < count(); ++k) {
      const V low = hn::Set(d, classes_[k].arrival_low);
      arrival_[k] =
          hn::IfThenElse(lowered, hn::MulAdd(share, hn::Sub(arrival_[k], low), low), arrival_[k]);
    }
  }

  HWY_INLINE void draw(Mask changed) {
    V share = hn::Zero(d);
    for (std::size_t k = 0; k < count(); ++k) {
      const auto& ends = classes_[k];
      const V arrival = draw_between(ends.arrival_low, ends.arrival_high, uniform());
      if (k == 0 || !lanes_.shared_holding) share = uniform();
      const V holding = draw_between(ends.holding_low, ends.holding_high, share);
      arrival_[k] = hn::IfThenElse(changed, arrival, arrival_[k]);
      holding_[k] = hn::IfThenElse(changed, holding, holding_[k]);
      if constexpr (Waits)
        patience_[k] = hn::IfThenElse(
            changed, draw_between(ends.patience_low, ends.patience_high, uniform()), patience_[k]);
      if (Waits && ends.retry_low < ends.retry_high)
        hn::Store(hn::IfThenElse(changed, draw_between(ends.retry_low, ends.retry_high, uniform()),
                                 load(ends.retry)),
                  d, &classes_[k].retry[first_]);
    }
  }

  Lanes<Real>& lanes_;
  typename Lanes<Real>::Class* classes_;
  // Copies, which no store to a vector can seem to change.
  std::size_t count_, first_;
  W random_[4];
  V arrival_[room], holding_[room], patience_[Waits ? room : 1];
};

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
