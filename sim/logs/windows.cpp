#include "sim/logs/windows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "controller/model/error.hpp"

namespace holdfast {
namespace {

constexpr double most_cells = 1e7;

/// Numbers the windows. With set hours each day starts its own, and the last may be short.
class Grid {
 public:
  explicit Grid(const WindowOptions& options)
      : length_(options.length),
        from_(options.hours ? options.hours->from : 0),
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
    throw InvalidInput(fmt::format(
        "the log spans {:.0f} days, which makes {} windows, more than the limit; use a longer "
        "--window, or remove rows with stray dates",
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

/// Pearson's statistic for the calls' spread over equal parts of a window, and its freedom.
std::pair<double, double> spread_of(std::span<const Call> calls, Microseconds start,
                                    double seconds) {
  const std::size_t parts = std::min<std::size_t>(12, calls.size() / 3);
  if (parts < 2) return {0, 0};
  std::vector<double> counts(parts);
  for (const Call& call : calls) {
    const double share = seconds_of(call.start - start) / seconds;
    ++counts[std::min(parts - 1, static_cast<std::size_t>(share * static_cast<double>(parts)))];
  }
  const double expected = static_cast<double>(calls.size()) / static_cast<double>(parts);
  double statistic = 0;
  for (const double count : counts) statistic += (count - expected) * (count - expected) / expected;
  return {statistic, static_cast<double>(parts - 1)};
}

/// Takes off the silent start or end of a window in which the link opened or closed. Returns the
/// time at which its observed part starts.
Microseconds trim(Window& window, std::span<const Call> calls, bool opens, bool closes) {
  const double before = seconds_of(calls.front().start - window.start);
  const double after = window.exposure - seconds_of(calls.back().start - window.start);
  const auto count = static_cast<double>(calls.size());
  const double gap = (window.exposure - before - after) / std::max(count - 1, 1.0);
  const auto silence = [&](double seconds) {
    return gap > 0 && count * std::log1p(-seconds / window.exposure) < -5
               ? std::max(seconds - gap, 0.0)
               : 0;
  };
  const double late = opens ? silence(before) : 0;
  window.exposure -= late + (closes ? silence(after) : 0);
  return window.start + static_cast<Microseconds>(late * one_second);
}

/// Drops slivers, whose rates are mostly noise, unless there is nothing else.
void drop_slivers(std::vector<Window>& windows) {
  if (windows.empty()) throw InvalidInput("no calls fall within the hours given; widen --hours");
  const double longest = std::ranges::max(windows, {}, &Window::exposure).exposure;
  std::erase_if(windows, [&](const Window& window) { return window.exposure < 0.25 * longest; });
}

}  // namespace

double Window::calls() const {
  double total = 0;
  for (const Class& counts : classes) total += counts.calls;
  return total;
}

Windows windows_of(const CallLog& log, const WindowOptions& options) {
  const Grid grid(options);
  std::vector<Window> all =
      blank_windows(grid, log.calls.front().start, log.calls.back().start, log.classes.size());
  const std::int64_t first = grid.number(log.calls.front().start);
  for (std::size_t i = log.calls.size(); i-- > 0;) {
    const Call& call = log.calls[i];
    if (!grid.covers(call.start)) continue;
    Window& window = all[static_cast<std::size_t>(grid.number(call.start) - first)];
    Window::Class& counts = window.classes[call.call_class()];
    const double seconds = seconds_of(call.duration());
    counts = {counts.calls + 1, counts.holding + seconds,
              counts.holding_squares + seconds * seconds};
    window.first_call = i;
  }
  if (std::ranges::all_of(all, [](const Window& window) { return window.calls() == 0; }))
    all.clear();

  const std::vector<bool> closed =
      options.keep_idle || all.empty() ? std::vector<bool>(all.size()) : find_closed(all, grid);
  Windows windows;
  double statistic = 0;
  double freedom = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    Window& window = all[i];
    if (closed[i]) {
      windows.idle_seconds += window.exposure;
      continue;
    }
    const auto calls =
        std::span(log.calls).subspan(window.first_call, static_cast<std::size_t>(window.calls()));
    if (!calls.empty()) {
      const Microseconds start =
          trim(window, calls, i == 0 || closed[i - 1], i + 1 == all.size() || closed[i + 1]);
      const auto [spread, parts] = spread_of(calls, start, window.exposure);
      statistic += spread;
      freedom += parts;
    }
    windows.open.push_back(std::move(window));
  }
  if (freedom >= 30) windows.dispersion = statistic / freedom;
  drop_slivers(windows.open);
  return windows;
}

Windows windows_of(const CountLog& log, const std::vector<double>& mean_holding,
                   const WindowOptions& options) {
  const Grid grid(options);
  std::vector<Window> all =
      blank_windows(grid, log.rows.front().start, log.rows.back().start, log.classes.size());
  const std::int64_t first = grid.number(log.rows.front().start);
  std::vector<double> observed(all.size());  // seconds
  for (std::size_t i = 0; i < log.rows.size(); ++i) {
    const auto& [start, k, calls] = log.rows[i];
    if (!grid.covers(start)) continue;
    const auto number = static_cast<std::size_t>(grid.number(start) - first);
    if (i == 0 || start != log.rows[i - 1].start) observed[number] += seconds_of(log.interval);
    all[number].classes[k].calls += calls;
    all[number].classes[k].holding += calls * mean_holding[k];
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
  drop_slivers(windows.open);
  return windows;
}

}  // namespace holdfast
