#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "sim/engine/calendar.hpp"
#include "sim/engine/next_event.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

/// The callers who are away from the link and will come back, in one run of the event engine: the
/// idle sources, and those who are about to retry. A delay runs out as work does, on a clock per
/// class that goes at its current rate.
class Callers {
 public:
  struct Attempt {
    std::size_t call_class = 0;
    int lost = 0;  ///< attempts of its call before this one
    SplitMix64 random{0};
  };

  /// Keeps a reference to the link. `calls` are in service.
  Callers(const Link& link, std::span<const int> calls, SplitMix64 seeds);

  double next_attempt() const { return next_.time(); }
  /// At next_attempt().
  Attempt take();
  /// For a call that has now lost so many attempts. Returns whether it will try again.
  bool lose(std::size_t k, int lost, double now);
  /// For a call that has ended.
  void release(std::size_t k, double now);

  int about_to_retry(std::size_t k) const { return classes_[k].about_to_retry; }
  void set_rates(const LinkRates& rates, double now);
  /// Makes the present time 0.
  void restart_clocks(double now);

 private:
  struct Class {
    WorkSampler delay;
    int idle = 0, about_to_retry = 0;
    double per_source = 0, next_call = Calendar::never;
    double rate = 0, clock_at_zero = 0;
    std::vector<int> lost_by_leaf = {};
  };

  double next_retry(std::size_t k) const;
  void draw_next_call(std::size_t k, double now);
  void find_next(std::size_t changed);

  const Link* link_;
  std::vector<Class> classes_;
  Calendar retries_;
  NextEvent next_;
  Xoshiro256 random_;
};

}  // namespace holdfast
