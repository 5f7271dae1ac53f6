// The inner loop for queues under any rule. Highway compiles this file once per instruction set.

#include "sim/engine/instruction_sets.hpp"
#include "sim/engine/waiting_lanes.hpp"

#define HWY_TARGET_INCLUDE "sim/engine/waiting_kernel.cpp"
#include <hwy/foreach_target.h>
// The order matters.
#include "sim/engine/lane_rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {
namespace {

/// A bit for each lane whose queues need attention.
struct Touched {
  unsigned joins = 0, starts = 0;
};

/// One event in each lane of a vector, by Gillespie's method. Hang-ups are no events here.
HWY_INLINE void step(WaitingLanes& lanes, std::size_t first, V gap, V share, Touched& touched) {
  const V arrivals = hn::Set(d, lanes.classes.back().arrivals_end);
  V total = arrivals;
  for (const WaitingLanes::Class& own : lanes.classes)
    total = hn::MulAdd(hn::Load(d, &own.calls[first]), hn::Set(d, own.holding), total);
  const V before = hn::Load(d, &lanes.now[first]), end = hn::Load(d, &lanes.end[first]);
  const V now = hn::Min(hn::Add(before, hn::Div(gap, total)), end), stay = hn::Sub(now, before);
  hn::Store(now, d, &lanes.now[first]);
  const V point = hn::IfThenElse(hn::Lt(now, end), hn::Mul(share, total), hn::Add(total, total));

  V so_far = arrivals, in_use = hn::Zero(d);
  auto earlier = hn::Lt(point, so_far);
  for (WaitingLanes::Class& own : lanes.classes) {
    V calls = hn::Load(d, &own.calls[first]);
    hn::Store(hn::MulAdd(calls, stay, hn::Load(d, &own.call_time[first])), d,
              &own.call_time[first]);
    so_far = hn::MulAdd(calls, hn::Set(d, own.holding), so_far);
    const auto by_now = hn::Lt(point, so_far);
    calls = hn::Sub(calls, hn::IfThenElseZero(hn::AndNot(earlier, by_now), all(1)));
    hn::Store(calls, d, &own.calls[first]);
    in_use = hn::MulAdd(calls, hn::Set(d, own.size), in_use);
    earlier = by_now;
  }
  hn::Store(in_use, d, &lanes.in_use[first]);

  auto joins = hn::FirstN(d, 0), starts = joins;
  earlier = joins;
  I number = hn::Set(di, static_cast<std::int32_t>(lanes.classes.size()));
  for (WaitingLanes::Class& own : lanes.classes) {
    const V calls = hn::Load(d, &own.calls[first]);
    const auto by_now = hn::Lt(point, hn::Set(d, own.arrivals_end)),
               offered = hn::AndNot(earlier, by_now);
    const auto admits =
        hn::And(hn::Le(in_use, hn::Set(d, own.most_in_use)), hn::Lt(calls, hn::Set(d, own.limit)));
    hn::Store(hn::Add(calls, hn::IfThenElseZero(hn::And(offered, admits), all(1))), d,
              &own.calls[first]);
    count_where(hn::RebindMask(di, offered), &own.offered[first]);
    joins = hn::Or(joins, hn::AndNot(admits, offered));
    starts = hn::Or(starts, hn::And(admits, hn::Gt(hn::Load(d, &own.waiting[first]), hn::Zero(d))));
    number = hn::Add(number, hn::VecFromMask(di, hn::RebindMask(di, by_now)));
    earlier = by_now;
  }
  hn::Store(number, di, &lanes.joining[first]);
  touched.joins |= bits_of(joins) << first;
  touched.starts |= bits_of(starts) << first;
}

[[gnu::flatten]] void step_block(WaitingLanes& lanes) {
  std::array<Row<float>, block_length> gaps, shares;
  for (std::size_t first = 0; first < row_lanes; first += width) {
    RowRandom random(lanes.random, first);
    random.exponentials(gaps);
    for (Row<float>& row : shares)
      hn::Store(hn::Mul(hn::ConvertTo(d, random.whole<24>()), all(0x1p-24)), d, &row[first]);
    random.save();
  }
  for (std::size_t i = 0; i < block_length; ++i) {
    Touched touched;
    for (std::size_t first = 0; first < row_lanes; first += width)
      step(lanes, first, hn::Load(d, &gaps[i][first]), hn::Load(d, &shares[i][first]), touched);
    for (unsigned left = touched.joins; left != 0; left &= left - 1)
      lanes.join(static_cast<std::size_t>(std::countr_zero(left)));
    for (unsigned left = touched.starts; left != 0; left &= left - 1)
      lanes.start_calls(static_cast<std::size_t>(std::countr_zero(left)));
  }
}

}  // namespace
}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast {
namespace {

HWY_EXPORT(step_block);

}  // namespace

void run_block(WaitingLanes& lanes) { HWY_DYNAMIC_DISPATCH(step_block)(lanes); }

}  // namespace holdfast
#endif
