#pragma once

#include <array>

#include "sim/logs/play.hpp"
#include "sim/logs/windows.hpp"

namespace holdfast {

struct Replay {
  struct Hour {
    Microseconds start = 0;
    std::uint64_t offered = 0;
    std::uint64_t blocked = 0;
  };
  struct ByHour {
    std::array<Hour, 24> of_day = {};  ///< pooled over the days
    std::uint64_t with_calls = 0;      ///< of the log's clock hours
    std::uint64_t over_target = 0;
  };
  /// A stretch of the log, for plots.
  struct Slice {
    double mean_units = 0;  ///< in use
    std::int64_t peak_units = 0;
    std::uint64_t blocked = 0;
  };

  std::vector<std::uint64_t> offered, blocked;  ///< per class of the link
  /// The mean weight in service, from the log's first start to its last end.
  double throughput = 0;
  std::vector<Hour> worst_hours = {};  ///< by calls blocked, at most five
  std::vector<bool> was_blocked = {};  ///< per call
  /// The same over the open windows alone, which is the time base of a fit and of its bounds.
  std::optional<double> open_throughput = std::nullopt;
  std::vector<ByHour> hours = {};  ///< per class
  Microseconds first_slice = 0, slice_length = 0;
  std::vector<Slice> slices = {};
  /// Adaptive: of the time from the first start to the last, under max–min.
  std::optional<double> fallback_share = std::nullopt;

  /// Absent for a class with no target.
  std::optional<bool> meets_target(const Link& link, std::size_t k) const;
  bool meets_targets(const Link& link) const;
  std::int64_t peak_units() const;
};

/// The most of so many calls that a class may lose.
std::uint64_t allowed_losses(const CallClass& calls, std::uint64_t offered);

/// Plays a log through a policy. `open` are the log's windows, if they are known.
Replay replay(const Link& link, Control control, const OfferedCalls& calls, std::uint64_t seed,
              const std::vector<Window>& open = {});

/// The same with no call lost.
Replay demand_of(Link link, const OfferedCalls& calls, const std::vector<Window>& open = {});

}  // namespace holdfast
