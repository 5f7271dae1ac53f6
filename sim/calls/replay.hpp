#pragma once

#include <array>

#include "sim/calls/fate_count.hpp"
#include "sim/calls/windows.hpp"
#include "sim/stats/estimate.hpp"

namespace holdfast {

/// Where something had to be drawn, all but the estimates and the verdicts is of the first draw.
struct Replay {
  struct Hour {
    Microseconds start = 0;
    Fates fates;
  };
  struct ByHour {
    std::array<Fates, 24> of_day = {};  ///< pooled over the days
    std::uint64_t with_calls = 0;       ///< of the log's clock hours
    std::uint64_t over_target = 0;
  };
  /// A stretch of the log, for plots.
  struct Slice {
    double mean_units = 0;  ///< in use
    std::int64_t peak_units = 0;
    std::uint64_t let_down = 0;
  };
  /// The most units that were in use.
  struct Peak {
    std::int64_t units = 0;
    Microseconds time = 0;  ///< the first
    /// Of the calls from then on, those that left no room for another like them, or for one only.
    std::uint64_t filling = 0, nearly_filling = 0;

    /// Whether it was reached so often that calls would have passed it, had they been let in.
    /// `load` is the busy hour's.
    bool is_a_ceiling(double load) const;
  };

  std::vector<std::vector<Fates>> draws;  ///< then per class of the link
  /// The mean weight in service, from the log's first start to its last end.
  double throughput = 0;
  std::vector<Hour> worst_hours = {};  ///< by calls let down, at most five
  std::vector<bool> was_blocked = {};  ///< per call
  /// The same over the open windows alone, which is the time base of a fit and of its bounds.
  std::optional<double> open_throughput = std::nullopt;
  std::vector<ByHour> hours = {};  ///< per class
  Microseconds first_slice = 0, slice_length = 0;
  std::vector<Slice> slices = {};
  Peak peak = {};
  /// Adaptive: of the time from the first start to the last, under max–min.
  std::optional<double> fallback_share = std::nullopt;
  /// If the capacity varies: for each slot, a replay with only its `draws`.
  std::vector<Replay> slots = {};

  const std::vector<Fates>& fates() const { return draws[0]; }
  /// Whether the draws differ.
  bool is_drawn() const;
  /// The mean over the draws, and where 95% of them would fall.
  Estimate estimate(Measure measure) const;
  Fates pooled(std::size_t k) const;
  // On average over the draws.
  bool misses(const Link& link, Measure measure) const;
  /// Absent for a class with no target.
  std::optional<bool> meets_target(const Link& link, std::size_t k) const;
  bool meets_targets(const Link& link) const;
};

/// Plays a log through a policy. `open` are the log's windows, if they are known.
Replay replay(const Link& link, const Control& control, const OfferedCalls& calls,
              const std::vector<Window>& open = {});

/// The same with no call lost or kept waiting, and nothing drawn.
Replay demand_of(Link link, const OfferedCalls& calls, const std::vector<Window>& open = {});

}  // namespace holdfast
