#pragma once

#include <cstddef>

#include "controller/link/link.hpp"

namespace holdfast {

/// Is told of all that happens in one run of the event engine, in order. Times are in seconds.
class Observer {
 public:
  virtual ~Observer() = default;

  virtual void sees_rates(double time, const LinkRates& rates) = 0;
  /// Its `work` is its length in mean holding times. If it is neither blocked nor started at once,
  /// it waits.
  virtual void sees_offer(double time, std::size_t k, double work) = 0;
  /// Of the call that was just offered.
  virtual void sees_blocking() = 0;
  /// Of the class's first call that has not started.
  virtual void sees_start(double time, std::size_t k) = 0;
  virtual void sees_hang_up(double time, std::size_t k, double arrival) = 0;
  virtual void sees_end(double time, std::size_t k) = 0;
};

}  // namespace holdfast
