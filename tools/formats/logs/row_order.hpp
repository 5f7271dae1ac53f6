#pragma once

#include <algorithm>
#include <span>

#include "sim/calls/call_log.hpp"

namespace holdfast {

// Programs write a row when its call starts or when it ends, so the order of a file's rows is
// evidence. These take calls in that order.

/// Enough calls to show an order.
inline std::span<const Call> first_rows(std::span<const Call> calls) {
  return calls.first(std::min<std::size_t>(calls.size(), 20'000));
}

/// How often a key falls from one call to the next, and rises, by more than `slack`.
struct OrderSteps {
  std::size_t down = 0, up = 0;

  template <class Key>
  static OrderSteps of(std::span<const Call> calls, Key key, double slack = 0) {
    OrderSteps steps;
    for (std::size_t i = 1; i < calls.size(); ++i) {
      const auto change = static_cast<double>(key(calls[i]) - key(calls[i - 1]));
      steps.down += change < -slack ? 1U : 0U;
      steps.up += change > slack ? 1U : 0U;
    }
    return steps;
  }
  /// A file may have its newest row first.
  std::size_t out_of_order() const { return std::min(down, up); }
};

/// The order that most of the rows keep.
class RowOrder {
 public:
  explicit RowOrder(std::span<const Call> all) {
    const std::span<const Call> calls = first_rows(all);
    const OrderSteps starts = OrderSteps::of(calls, [](const Call& call) { return call.start; });
    const OrderSteps ends = OrderSteps::of(calls, [](const Call& call) { return call.end(); });
    by_end_ = ends.out_of_order() < starts.out_of_order();
    const OrderSteps own = by_end_ ? ends : starts;
    is_reversed_ = own.down > own.up;
    is_kept_ = 8 * own.out_of_order() <= calls.size();
  }

  bool is_kept() const { return is_kept_; }
  Microseconds key(const Call& call) const { return by_end_ ? call.end() : call.start; }
  /// The call that was written after so many others.
  Call& nth(std::span<Call> calls, std::size_t n) const {
    return calls[is_reversed_ ? calls.size() - 1 - n : n];
  }

 private:
  bool by_end_, is_reversed_, is_kept_;
};

}  // namespace holdfast
