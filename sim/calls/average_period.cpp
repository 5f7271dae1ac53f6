#include "sim/calls/average_period.hpp"

#include <algorithm>
#include <map>

#include "sim/calls/rate_ranges.hpp"
#include "sim/stats/sample.hpp"

namespace holdfast {

namespace {

struct Slot {
  std::vector<Window> open = {}, slivers = {};
  double length = 0;

  bool is_closed() const { return open.empty() && slivers.empty(); }
};

struct SlotRate {
  double mean = 0;
  Range range = {};
};

SlotRate rate_in(const std::vector<Window>& windows, std::size_t k, double coverage) {
  double calls = 0, seconds = 0;
  for (const Window& window : windows) {
    calls += window.classes[k].calls;
    seconds += window.exposure;
  }
  return {calls / seconds, arrival_rate_range(windows, k, coverage)};
}

/// A slot in which the link opens or closes, as `days` windows of the part that has calls. One day
/// has too few calls to show that part. Nothing if that is most of the slot.
std::vector<Window> open_part(const Slot& slot, bool opens, std::size_t days) {
  std::vector<Window> windows = slot.open;
  windows.insert(windows.end(), slot.slivers.begin(), slot.slivers.end());
  double part = 0, calls = 0;
  for (const Window& window : windows) {
    calls += window.calls();
    if (window.calls() > 0)
      part = std::max(part, opens ? slot.length - window.arrivals.low : window.arrivals.high);
  }
  if (calls == 0) return {};
  part *= 1 + 1 / calls;  // the outermost call lies one gap within the edge
  if (part > slot.length / 2) return {};
  windows.resize(std::max(windows.size(), days),
                 {0, 0, std::vector<Window::Class>(windows[0].classes.size())});
  for (Window& window : windows) window.exposure = part;
  return windows;
}

/// A few minutes hold few calls, so they keep the rate of the slot beside them unless they clearly
/// differ.
SlotRate rate_at_edge(std::vector<Window> part, const SlotRate& beside, std::size_t k,
                      double coverage) {
  const SlotRate own = rate_in(part, k, coverage);
  if (own.range.high < beside.mean) return own;
  // A rate over less than a holding time is no load.
  double calls = 0, seconds = 0;
  for (const Window& window : part) {
    calls += window.classes[k].served > 0 ? window.classes[k].served : window.classes[k].calls;
    seconds += window.classes[k].holding;
  }
  const double exposure = std::max(part[0].exposure, seconds / std::max(calls, 1.0));
  for (Window& window : part) window.exposure = exposure;
  const SlotRate burst = rate_in(part, k, coverage);
  const double observed = exposure * static_cast<double>(part.size());
  return steady_rate_range(burst.mean * observed, observed).low > beside.range.high ? burst
                                                                                    : beside;
}

std::map<Microseconds, Slot> slots_of(const Windows& windows, const WindowOptions& options,
                                      Microseconds period) {
  std::map<Microseconds, Slot> slots;
  for (const Window& window : windows.open)
    slots[into_period(window.start, period)].open.push_back(window);
  for (const Window& window : windows.slivers)
    slots[into_period(window.start, period)].slivers.push_back(window);
  for (auto& [start, slot] : slots) {
    if (slot.is_closed()) continue;
    Microseconds length = options.length;
    if (options.hours)
      length = std::min(length, (options.hours->to + one_day - start % one_day - 1) % one_day + 1);
    slot.length = seconds_of(length);
    slots.try_emplace((start + length) % period);
  }
  return slots;
}

}  // namespace

Timetable timetable_of(const Windows& windows, const WindowOptions& options, Microseconds period,
                       double coverage) {
  if (one_day % options.length != 0) return {};
  Timetable timetable{.start = {}, .arrival = {}, .period = seconds_of(period)};
  std::vector<Slot> slots;
  for (auto& [start, slot] : slots_of(windows, options, period)) {
    timetable.start.push_back(seconds_of(start));
    slots.push_back(std::move(slot));
  }
  for (std::size_t i = 0; i < slots.size(); ++i) {
    const Slot &slot = slots[i], &before = slots[(i + slots.size() - 1) % slots.size()],
               &after = slots[(i + 1) % slots.size()];
    std::vector<double>& rates = timetable.arrival.emplace_back(windows.open[0].classes.size());
    std::vector<double>& highs = timetable.arrival_high.emplace_back(rates);
    if (slot.is_closed()) continue;
    const bool opens = before.is_closed();
    const std::vector<Window>& beside = (opens ? after : before).open;
    const std::vector<Window> part = opens != after.is_closed() && !beside.empty()
                                         ? open_part(slot, opens, beside.size())
                                         : std::vector<Window>();
    for (std::size_t k = 0; k < rates.size(); ++k) {
      const SlotRate own = part.empty()
                               ? rate_in(slot.open.empty() ? slot.slivers : slot.open, k, coverage)
                               : rate_at_edge(part, rate_in(beside, k, coverage), k, coverage);
      rates[k] = own.mean;
      highs[k] = own.range.high;
    }
  }
  return timetable;
}

std::optional<double> weekday_contrast(const std::vector<Window>& windows) {
  std::map<Microseconds, double> days;
  for (const Window& window : windows) days[floor_to(window.start, one_day)] += window.calls();
  std::vector<double> calls;
  std::vector<std::size_t> weekdays;
  std::map<std::size_t, std::pair<double, double>> sums;  // calls and days
  for (const auto& [day, own] : days) {
    calls.push_back(own);
    auto& [all, seen] =
        sums[weekdays.emplace_back(static_cast<std::size_t>(into_period(day, one_week) / one_day))];
    all += own;
    ++seen;
  }
  if (days.size() < 2 * sums.size() ||
      Sample::mean_of(calls).chance_of_equal_groups(weekdays) > 0.01)
    return std::nullopt;
  const auto mean = [](const auto& weekday) {
    return weekday.second.first / weekday.second.second;
  };
  return mean(*std::ranges::max_element(sums, {}, mean)) /
         mean(*std::ranges::min_element(sums, {}, mean));
}

}  // namespace holdfast
