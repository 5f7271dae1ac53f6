#pragma once

#include <optional>
#include <span>
#include <vector>

#include "controller/link/retry.hpp"
#include "sim/calls/microseconds.hpp"

namespace holdfast {

/// What one class's callers did in a log, after an attempt that was lost.
class RetryFit {
 public:
  /// For a call that lost at least one attempt. `delays` are the seconds between its attempts, and
  /// `failed_at` is the time of its last, if that was lost too.
  void add(std::span<const double> delays, std::optional<Microseconds> failed_at);

  /// The attempts that were lost and made again.
  double retries() const;
  /// In round figures; nothing if nobody retried. The log ends at `last`.
  std::optional<Retry> retry(Microseconds last) const;

 private:
  /// Of the callers who had lost so many attempts.
  struct Stage {
    double retried = 0, seconds = 0, squares = 0;
    std::vector<Microseconds> failures = {};

    double mean_delay() const { return seconds / retried; }
  };

  double backoff() const;

  std::vector<Stage> stages_;
};

}  // namespace holdfast
