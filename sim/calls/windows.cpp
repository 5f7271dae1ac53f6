#include "sim/calls/windows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "controller/model/error.hpp"
#include "sim/calls/log_error.hpp"

namespace holdfast {
namespace {

constexpr double most_cells = 1e7;
constexpr std::size_t calls_for_a_gap = 20;

/// Numbers the windows. With set hours each day starts its own, and the last may be short.
class Grid {
 public:
  Grid(const WindowOptions& options, Microseconds first)
      : length_(options.length),
        from_(options.hours              ? options.hours->from
              : options.length > one_day ? floor_to(first, one_day)
                                         : 0),
        cycle_(options.hours || one_day % length_ == 0 ? one_day : length_),
        open_(options.hours ? options.hours->length() : cycle_),
        slots_((open_ + length_ - 1) / length_) {}

  bool covers(Microseconds time) const { return into_cycle(time) < open_; }
  std::int64_t number(Microseconds time) const {
    return floor_to(time - from_, cycle_) / cycle_ * slots_ +
           std::min(into_cycle(time) / length_, slots_ - 1);
  }
  Window window(std::int64_t number, std::size_t classes) const {
    const std::int64_t first_of_day = floor_to(number, slots_);
    const Microseconds offset = (number - first_of_day) * length_;
    return {first_of_day / slots_ * cycle_ + from_ + offset,
            seconds_of(std::min(length_, open_ - offset)), std::vector<Window::Class>(classes)};
  }
  std::size_t slots() const { return static_cast<std::size_t>(slots_); }
  std::size_t slot(Microseconds time) const {
    return static_cast<std::size_t>(into_cycle(time) / length_);
  }

 private:
  Microseconds into_cycle(Microseconds time) const {
    return time - from_ - floor_to(time - from_, cycle_);
  }

  Microseconds length_, from_, cycle_, open_;
  std::int64_t slots_;
};

std::vector<Window> blank_windows(const Grid& grid, Microseconds first, Microseconds last,
                                  std::size_t classes) {
  const std::int64_t count = grid.number(last) - grid.number(first) + 1;
  if (static_cast<double>(count) * static_cast<double>(classes + 3) > most_cells) {
    throw LogError(
        LogError::Cause::too_many_windows,
        fmt::format("the log spans {:.0f} days, which makes {} windows, more than the limit",
                    seconds_of(last - first) / 86400, count));
  }
  std::vector<Window> windows;
  windows.reserve(static_cast<std::size_t>(count));
  for (std::int64_t i = 0; i < count; ++i)
    windows.push_back(grid.window(grid.number(first) + i, classes));
  return windows;
}

/// Marks the runs of stretches without calls that should have had more than `surprise` of them.
std::vector<bool> silent_runs(const std::vector<double>& calls, const std::vector<double>& exposure,
                              double rate, double surprise) {
  std::vector<bool> silent(calls.size());
  for (std::size_t first = 0, end = 0; first < calls.size(); first = end + 1) {
    double expected = 0;
    for (end = first; end < calls.size() && calls[end] == 0; ++end)
      expected += rate * exposure[end];
    for (std::size_t i = first; i < end; ++i) silent[i] = expected > surprise;
  }
  return silent;
}

/// The same, after pooling the windows that share a key.
template <class Key>
void close_silent(const std::vector<Window>& windows, double rate, double surprise, Key key,
                  std::vector<bool>& closed) {
  std::vector<double> calls;
  std::vector<double> exposure;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    calls.resize(std::max(calls.size(), key(i) + 1));
    exposure.resize(calls.size());
    calls[key(i)] += windows[i].calls();
    exposure[key(i)] += windows[i].exposure;
  }
  const std::vector<bool> silent = silent_runs(calls, exposure, rate, surprise);
  for (std::size_t i = 0; i < windows.size(); ++i) closed[i] = closed[i] || silent[key(i)];
}

std::vector<bool> find_closed(const std::vector<Window>& windows, const Grid& grid) {
  std::vector<bool> closed(windows.size());
  const auto day = [&](std::size_t i) {
    return static_cast<std::size_t>((windows[i].start - floor_to(windows[0].start, one_day)) /
                                    one_day);
  };
  // Each closure raises the rate of the open hours, which can make more gaps surprising.
  for (int round = 0; round < 8; ++round) {
    double calls = 0;
    double exposure = 0;
    for (std::size_t i = 0; i < windows.size(); ++i) {
      calls += windows[i].calls();
      exposure += closed[i] ? 0 : windows[i].exposure;
    }
    const double rate = calls / exposure;
    close_silent(
        windows, rate, 7 + std::log(calls), [](std::size_t i) { return i; }, closed);
    close_silent(
        windows, rate, 9, [&](std::size_t i) { return grid.slot(windows[i].start); }, closed);
    if (grid.slots() > 1) close_silent(windows, rate, 5, day, closed);
  }
  return closed;
}

/// Whether the link opened or closed within a window.
enum class Edge { none, maybe, sure };

/// How far calls lie apart at one end of a log, where a window may hold too few to tell.
double gap_among(std::span<const Call> calls) {
  return seconds_of(calls.back().start - calls.front().start) /
         std::max(static_cast<double>(calls.size()) - 1, 1.0);
}

/// Takes off the silent start or end of such a window. `nearby` are its calls or, if it has few,
/// the log's nearest. `tick` is the clock's step in seconds.
void trim(Window& window, std::span<const Call> calls, std::span<const Call> nearby, Edge opens,
          Edge closes, double tick, double allowed_wait) {
  const double before = seconds_of(calls.front().start - window.start);
  const double after = window.exposure - seconds_of(calls.back().start - window.start);
  const auto count = static_cast<double>(calls.size());
  const double gap = count > 1 ? std::min(gap_among(calls), gap_among(nearby)) : gap_among(nearby);
  const auto silence = [&](Edge edge, double seconds, double kept) {
    const bool surprising = count * std::log1p(-seconds / window.exposure) < -5 ||
                            (nearby.size() > calls.size() && seconds > 5 * gap_among(nearby));
    return gap > 0 && (edge == Edge::sure || (edge == Edge::maybe && surprising))
               ? std::max(seconds - kept, 0.0)
               : 0;
  };
  const double late = silence(opens, before, gap);
  const double whole = window.exposure;
  window.exposure -= late + silence(closes, after, std::max(gap, tick));
  // The link is not closed while a batch still runs, or may still wait. Its rate over a shorter
  // time is no load.
  double holding = 0;
  for (const Call& call : calls) holding += seconds_of(call.duration()) / count;
  if (holding > window.exposure / 4)
    window.exposure = std::clamp(whole - before - after + holding, window.exposure, whole);
  window.exposure = std::clamp(allowed_wait, window.exposure, whole);
  window.late = static_cast<Microseconds>(std::min(late, whole - window.exposure) * one_second);
}

/// A long call is charged to each window for the time that it spends there.
void add_calls_in_progress(const CallLog& log, std::vector<Window>& windows) {
  std::vector<Microseconds> from, to;
  for (const Window& window : windows) {
    from.push_back(window.start + window.late);
    to.push_back(from.back() + std::llround(window.exposure * one_second));
  }
  const std::size_t classes = log.classes.size();
  std::vector<double> spanning((windows.size() + 1) * classes);  // changes, from window to window
  std::size_t first = 0;
  for (const Call& call : log.calls) {
    while (first < windows.size() && to[first] <= call.start) ++first;
    if (first == windows.size()) break;
    const auto charge = [&](std::size_t i) {
      const double seconds =
          seconds_of(std::min(call.end(), to[i]) - std::max(call.start, from[i]));
      Window::Class& counts = windows[i].classes[call.call_class()];
      counts.busy += std::max(seconds, 0.0);
      counts.busy_squares += seconds > 0 ? seconds * seconds : 0;
    };
    charge(first);
    if (call.end() <= to[first]) continue;
    const auto end =
        static_cast<std::size_t>(std::ranges::lower_bound(from, call.end()) - from.begin());
    if (end <= first + 1) continue;
    charge(end - 1);
    ++spanning[(first + 1) * classes + call.call_class()];
    --spanning[(end - 1) * classes + call.call_class()];
  }
  for (std::size_t i = 0; i < windows.size(); ++i) {
    for (std::size_t k = 0; k < classes; ++k) {
      const double calls = spanning[i * classes + k];
      spanning[(i + 1) * classes + k] += calls;
      windows[i].classes[k].busy += calls * windows[i].exposure;
      windows[i].classes[k].busy_squares += calls * windows[i].exposure * windows[i].exposure;
    }
  }
}

void set_slivers_apart(Windows& windows) {
  std::vector<Window>& open = windows.open;
  if (open.empty())
    throw LogError(LogError::Cause::no_calls_in_hours, "no calls fall within the hours given");
  // Most calls must stay, however short their windows are.
  std::vector<std::pair<double, double>> lengths;
  double calls = 0;
  for (const Window& window : open)
    calls += lengths.emplace_back(window.exposure, window.calls()).second;
  std::ranges::sort(lengths);
  for (double longer = 0; 2 * (longer += lengths.back().second) < calls;) lengths.pop_back();
  const double usual = lengths.back().first;
  const auto is_sliver = [&](const Window& window) { return window.exposure < 0.25 * usual; };
  std::ranges::copy_if(open, std::back_inserter(windows.slivers), is_sliver);
  std::erase_if(open, is_sliver);
}

}  // namespace

double Window::calls() const {
  double total = 0;
  for (const Class& counts : classes) total += counts.calls;
  return total;
}

double Windows::open_seconds() const {
  double seconds = 0;
  for (const Window& window : open) seconds += window.exposure;
  return seconds;
}

std::span<const Call> calls_in(const Window& window, const CallLog& log) {
  return std::span(log.calls).subspan(window.first_call, static_cast<std::size_t>(window.calls()));
}

Microseconds resolution_of(const CallLog& log) {
  Microseconds step = one_day;
  for (const Call& call : log.calls) {
    if (call.start % step != 0) step = std::gcd(step, call.start);
  }
  return step;
}

Microseconds window_for(double mean_holding) {
  constexpr std::array round_hours{1, 2, 3, 4, 6, 8, 12, 24, 48, 72};
  const double hours = 3 * mean_holding / 3600;
  const auto* enough = std::ranges::lower_bound(round_hours, hours);
  return enough != round_hours.end() ? *enough * one_hour
                                     : std::llround(std::ceil(hours / 168)) * 7 * one_day;
}

Windows windows_of(const CallLog& log, const WindowOptions& options) {
  const Grid grid(options, log.calls.front().start);
  std::vector<Window> all =
      blank_windows(grid, log.calls.front().start, log.calls.back().start, log.classes.size());
  const std::int64_t first = grid.number(log.calls.front().start);
  for (std::size_t i = log.calls.size(); i-- > 0;) {
    const Call& call = log.calls[i];
    if (!grid.covers(call.start)) continue;
    Window& window = all[static_cast<std::size_t>(grid.number(call.start) - first)];
    Window::Class& counts = window.classes[call.call_class()];
    const double seconds = seconds_of(call.duration());
    ++counts.calls;
    window.first_call = i;
    if (!call.was_served()) continue;
    ++counts.served;
    counts.holding += seconds;
    counts.holding_squares += seconds * seconds;
  }
  if (std::ranges::all_of(all, [](const Window& window) { return window.calls() == 0; }))
    all.clear();

  const std::vector<bool> closed =
      options.keep_idle || all.empty() ? std::vector<bool>(all.size()) : find_closed(all, grid);
  Windows windows;
  const double tick = seconds_of(resolution_of(log));
  for (std::size_t i = 0; i < all.size(); ++i) {
    Window& window = all[i];
    if (closed[i]) {
      windows.idle_seconds += window.exposure;
      continue;
    }
    // A long window at the log's edge is partly outside it, however thin the traffic.
    const auto edge = [&](bool outermost, bool beside_closed) {
      return outermost && options.length > one_hour ? Edge::sure
             : outermost || beside_closed           ? Edge::maybe
                                                    : Edge::none;
    };
    if (window.calls() > 0) {
      const std::span<const Call> calls = calls_in(window, log);
      window.arrivals = {seconds_of(calls.front().start - window.start),
                         seconds_of(calls.back().start - window.start) + tick};
      const std::size_t enough = std::clamp(calls_for_a_gap, calls.size(), log.calls.size());
      const std::span<const Call> nearby = options.hours ? calls
                                           : i == 0      ? std::span(log.calls).first(enough)
                                           : i + 1 == all.size() ? std::span(log.calls).last(enough)
                                                                 : calls;
      trim(window, calls, nearby, edge(i == 0, i > 0 && closed[i - 1]),
           edge(i + 1 == all.size(), i + 1 < all.size() && closed[i + 1]), tick,
           options.allowed_wait);
    }
    windows.open.push_back(std::move(window));
  }
  set_slivers_apart(windows);
  add_calls_in_progress(log, windows.open);
  return windows;
}

Windows windows_of(const CountLog& log, const std::vector<double>& mean_holding,
                   const WindowOptions& options) {
  const Grid grid(options, log.rows.front().start);
  std::vector<Window> all =
      blank_windows(grid, log.rows.front().start, log.rows.back().start, log.classes.size());
  const std::int64_t first = grid.number(log.rows.front().start);
  std::vector<double> observed(all.size());  // seconds
  for (std::size_t i = 0; i < log.rows.size(); ++i) {
    const auto& [start, k, calls, timed, seconds] = log.rows[i];
    if (!grid.covers(start)) continue;
    const auto number = static_cast<std::size_t>(grid.number(start) - first);
    if (i == 0 || start != log.rows[i - 1].start) observed[number] += seconds_of(log.interval);
    Window& window = all[number];
    const double into = seconds_of(start - window.start);
    if (calls > 0)
      window.arrivals = {window.calls() > 0 ? window.arrivals.low : into,
                         into + seconds_of(log.interval)};
    Window::Class& counts = window.classes[k];
    counts.calls += calls;
    const double own = timed > 0 ? seconds / timed : mean_holding[k];
    counts.busy += calls * own;
    counts.busy_squares += calls * own * own * (timed > 0 ? 2 : 1);
    // A mean hides the spread of its calls, which is taken as that of exponential ones.
    counts.served += timed;
    counts.holding += seconds;
    counts.holding_squares += 2 * seconds * own;
  }
  if (std::ranges::all_of(all, [](const Window& window) { return window.calls() == 0; }))
    all.clear();

  Windows windows;
  if (!options.keep_idle && !all.empty()) {
    for (std::size_t i = 0; i < all.size(); ++i) {
      windows.idle_seconds +=
          std::max(std::exchange(all[i].exposure, observed[i]) - observed[i], 0.0);
    }
    const std::vector<bool> closed = find_closed(all, grid);
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (closed[i]) windows.idle_seconds += std::exchange(all[i].exposure, 0);
    }
  }
  std::erase_if(all, [](const Window& window) { return window.exposure == 0; });
  windows.open = std::move(all);
  set_slivers_apart(windows);
  return windows;
}

}  // namespace holdfast
