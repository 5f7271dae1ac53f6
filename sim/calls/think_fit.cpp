#include "sim/calls/think_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "sim/calls/log_error.hpp"
#include "sim/calls/rate_ranges.hpp"

namespace holdfast {
namespace {

/// The log is also cut into stretches, so that a slow start or a pause hides no busy time.
constexpr std::size_t most_stretches = 40, calls_per_source = 10, fewest_gaps = 200;
/// Of the busy time: the idle time of sources that never think.
constexpr double least_idle_share = 1e-3;
/// Rounded times can make one call of a source seem to overlap its next.
constexpr double overlap_allowed = 1.05;

}  // namespace

ThinkFit fit_think_times(const CallLog& log, std::size_t k, int sources) {
  std::vector<Microseconds> starts, ends;
  for (std::size_t i = 0; i < log.calls.size(); ++i) {
    const Call& call = log.calls[i];
    if (call.call_class() != k) continue;
    starts.push_back(call.start);
    ends.push_back(call.start + log.wait(i) + (call.was_served() ? call.duration() : 0));
  }
  std::ranges::sort(ends);
  // Per call: the seconds for which sources were busy before it.
  std::vector<double> busy{0};
  for (std::size_t i = 1, ended = 0; i < starts.size(); ++i) {
    double seconds = static_cast<double>(i - ended) * seconds_of(starts[i] - starts[i - 1]);
    for (; ended < i && ends[ended] <= starts[i]; ++ended)
      seconds -= seconds_of(starts[i] - std::max(ends[ended], starts[i - 1]));
    busy.push_back(busy.back() + seconds);
  }
  const auto idle_between = [&](std::size_t first, std::size_t last) {
    const double all = sources * seconds_of(starts[last] - starts[first]),
                 used = busy[last] - busy[first];
    if (used > overlap_allowed * all)
      throw LogError(LogError::Cause::too_few_sources,
                     fmt::format("for a while, {:.0f} calls of '{}' were under way at once, which "
                                 "{} sources cannot make",
                                 sources * used / all, log.classes[k], sources));
    return std::max({all - used, least_idle_share * used, 1e-6});
  };
  const std::size_t gaps = std::max<std::size_t>(starts.size(), 2) - 1;
  if (starts.size() < 2 || starts.front() == starts.back())
    throw LogError(
        LogError::Cause::too_few_sources,
        fmt::format("too few calls of '{}' show how long its sources think", log.classes[k]));
  const double idle = idle_between(0, gaps);
  ThinkFit found{steady_rate_range(static_cast<double>(gaps), idle),
                 static_cast<double>(gaps) / idle};
  const std::size_t stretches =
      std::min(gaps / std::max(calls_per_source * static_cast<std::size_t>(sources), fewest_gaps),
               most_stretches);
  for (std::size_t s = 0; s < stretches; ++s) {
    const std::size_t first = gaps * s / stretches, last = gaps * (s + 1) / stretches;
    const auto calls = static_cast<double>(last - first);
    const double own = idle_between(first, last);
    if (steady_rate_range(calls, own).low > found.mean_rate)
      found.rate.high = std::max(found.rate.high, calls / own);
  }
  return found;
}

}  // namespace holdfast
