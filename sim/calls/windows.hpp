#pragma once

#include <optional>
#include <span>

#include "controller/model/range.hpp"
#include "sim/calls/call_log.hpp"

namespace holdfast {

struct WindowOptions {
  Microseconds length = one_hour;
  std::optional<Hours> hours = std::nullopt;  ///< only these count
  bool keep_idle = false;                     ///< closed hours and missing days count as no traffic
  double allowed_wait = 0;                    ///< seconds over which a queue may work off a burst
};

/// A stretch of a log during which the link was open and observed.
struct Window {
  struct Class {
    double calls = 0;
    double served = 0;           ///< those of them whose durations are known
    double holding = 0;          ///< the sum of their seconds
    double holding_squares = 0;  ///< and of their squares
    /// The seconds within the window of all calls in progress, whenever they began.
    double busy = 0;
    double busy_squares = 0;
  };

  Microseconds start = 0;
  double exposure = 0;  ///< seconds observed
  std::vector<Class> classes;
  std::size_t first_call = 0;  ///< into the log
  Microseconds late = 0;       ///< from its start until the link opened

  /// Seconds from its start: from the first call until just after the last. Needs a call.
  Range arrivals = {};

  double calls() const;
};

struct Windows {
  std::vector<Window> open;
  double idle_seconds = 0;  ///< left out as closed or missing
  /// Open for under a quarter as long as others, so their rates are mostly noise.
  std::vector<Window> slivers;

  double open_seconds() const;
};

/// An hour, or for long calls a round length of at least three holding times. A link's load follows
/// its arrivals no faster than that.
Microseconds window_for(double mean_holding);

/// Cuts a log into windows. A stretch without calls counts as closed if open traffic would hardly
/// ever leave it empty: a long gap, a whole day, or the same hours on every day.
Windows windows_of(const CallLog& log, const WindowOptions& options);

std::span<const Call> calls_in(const Window& window, const CallLog& log);
/// The step of the log's clock, such as a second, or a day for dates alone.
Microseconds resolution_of(const CallLog& log);

/// With counts, absent rows are unobserved. Calls whose row has no holding time are given
/// `mean_holding`, one per class.
Windows windows_of(const CountLog& log, const std::vector<double>& mean_holding,
                   const WindowOptions& options);

}  // namespace holdfast
