#include "sim/calls/dispersion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace holdfast {

std::optional<double> dispersion_of(const CallLog& log, const std::vector<Window>& windows,
                                    double seconds) {
  const Microseconds tick = resolution_of(log);
  double statistic = 0;  // Pearson's
  double freedom = 0;
  for (const Window& window : windows) {
    // Parts are whole ticks, or a coarse clock would pass for bursts. Parts that are nearly all
    // empty would make the statistic wild.
    const double wanted =
        std::min(std::max(seconds, window.exposure / (10 * window.calls())), window.exposure / 2);
    const Microseconds part = std::max(tick, floor_to(std::llround(wanted * one_second), tick));
    const Microseconds from = floor_to(window.start + window.late + tick - 1, tick);
    const Microseconds parts = std::llround(window.exposure * one_second) / part;
    double calls = 0, squares = 0, run = 0;
    Microseconds current = -1;
    for (const Call& call : calls_in(window, log)) {
      const Microseconds index = (call.start - from) / part;
      if (call.start < from || index >= parts) continue;
      run = std::exchange(current, index) == index ? run + 1 : 1;
      squares += 2 * run - 1;
      ++calls;
    }
    if (parts < 2 || calls < 2) continue;
    statistic += squares * static_cast<double>(parts) / calls - calls;
    freedom += static_cast<double>(parts - 1);
  }
  return freedom >= 30 ? std::optional(statistic / freedom) : std::nullopt;
}

}  // namespace holdfast
