#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/text/time_text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/replay/replay_figures.hpp"
#include "tools/report/replay/replay_words.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/slot_view.hpp"

namespace holdfast {
namespace {

/// Time from the log's first slice, in a unit that suits its length.
class LogTime {
 public:
  explicit LogTime(const Replay& replay)
      : slice_(seconds_of(replay.slice_length)),
        span_(slice_ * static_cast<double>(replay.slices.size())),
        unit_(unit_for_time(span_)),
        from_(replay.first_slice) {}

  /// With dates or times of day, unless the log is very short or has a clock of its own.
  Axis axis() const {
    constexpr double most_ticks = 6;
    Axis axis{.label = fmt::format("time from {} ({})", timestamp_text(from_).substr(0, 16),
                                   unit_.suffix + 1),
              .range = {0, span_ * unit_.scale},
              .padded = false};
    if (span_ < 300 || from_ < 365 * one_day) return axis;
    Microseconds step = one_day * static_cast<Microseconds>(std::ceil(span_ / 86'400 / most_ticks));
    for (const Microseconds minutes : {720, 360, 180, 120, 60, 30, 15, 10, 5, 2, 1}) {
      if (span_ <= most_ticks * 60 * static_cast<double>(minutes)) step = minutes * one_hour / 60;
    }
    axis.label =
        step < one_day ? "time of day, from " + timestamp_text(from_).substr(0, 10) : "date";
    for (Microseconds time = floor_to(from_ - 1, std::min(step, one_day)) + std::min(step, one_day);
         seconds_of(time - from_) < 0.96 * span_; time += step) {
      const std::string text = timestamp_text(time);
      axis.ticks.push_back({seconds_of(time - from_) * unit_.scale,
                            step < one_day ? text.substr(11, 5) : text.substr(0, 10)});
    }
    return axis;
  }
  std::string slice() const { return span_of_time(slice_); }

  /// A flat step for each slice.
  template <class Value>
  std::vector<Spot> steps(const Replay& replay, Value Replay::Slice::*value, Axis& y) const {
    std::vector<Spot> spots;
    double x = 0;
    for (const Replay::Slice& slice : replay.slices) {
      y.include(static_cast<double>(slice.*value));
      spots.push_back({x, static_cast<double>(slice.*value)});
      spots.push_back({x += slice_ * unit_.scale, spots.back().y});
    }
    return spots;
  }

 private:
  double slice_, span_;
  Unit unit_;
  Microseconds from_;
};

Plot load_plot(const Replays& point) {
  const LogTime time(point.demand);
  Axis y{.label = in_units("offered load", point.link), .range = {0, 1}};
  std::vector<Spot> peak = time.steps(point.demand, &Replay::Slice::peak_units, y);
  const std::vector<Spot> mean = time.steps(point.demand, &Replay::Slice::mean_units, y);
  // A capacity far above the load would flatten it.
  const bool near = !point.timetable && point.link.capacity < 4 * y.range.high;
  if (near) y.include(point.link.capacity);
  peak.insert(peak.end(), {{peak.back().x, 0}, {0, 0}});
  Plot plot("Load over time, if no call were lost", time.axis(), y);
  plot.shape(peak, colours::sky_blue);
  plot.legend("peak in " + time.slice(), {colours::sky_blue}, Plot::Key::area);
  plot.line(mean, {colours::blue}, 0.8);
  plot.legend("mean", {colours::blue}, Plot::Key::line);
  if (near) plot.level(point.link.capacity, "capacity");
  return plot;
}

Plot with_lines(Plot plot, const std::vector<Alike>& groups,
                const std::vector<std::vector<Spot>>& lines, double thickness) {
  for (std::size_t i = 0; i < groups.size(); ++i) {
    plot.line(lines[i], Style::of_series(i), thickness);
    plot.legend(groups[i].label(), Style::of_series(i), Plot::Key::line);
  }
  return plot;
}

Plot loss_plot(const Replays& point, const std::vector<Alike>& groups) {
  const LogTime time(point.demand);
  const bool is_timed = std::ranges::any_of(
      point.link.classes, [](const CallClass& calls) { return calls.service_level.has_value(); });
  Axis y{.label = (is_timed ? "calls lost or late in " : "calls lost in ") + time.slice(),
         .range = {0, 1},
         .whole_numbers = true};
  std::vector<std::vector<Spot>> lines;
  lines.reserve(groups.size());
  for (const Alike& group : groups)
    lines.push_back(time.steps(group.policy->replay, &Replay::Slice::let_down, y));
  return with_lines(
      Plot(is_timed ? "Lost and late calls over time" : "Lost calls over time", time.axis(), y),
      groups, lines, 1);
}

Plot day_plot(const Replays& point, Measure measure, const std::vector<Alike>& groups) {
  const Axis x{
      .label = "hour of the day", .range = {0, 24}, .whole_numbers = true, .padded = false};
  const std::optional<double> target = plotted_target(point.link, measure);
  const double scale = plot_scale(measure);
  Axis y{.label = axis_label(measure), .range = {0, target.value_or(scale * 0.001)}};
  std::vector<std::vector<Spot>> lines;
  for (const Alike& group : groups) {
    std::vector<Spot>& line = lines.emplace_back();
    double hour = 0;
    for (const Fates& fates : group.policy->replay.hours[measure.call_class].of_day) {
      const double value = scale * fates.of(measure.kind);
      y.include(value);
      line.insert(line.end(), {{hour, value}, {hour + 1, value}});
      ++hour;
    }
  }
  Plot plot = with_lines(Plot(title_for(measure, point.link) + " by hour of the day", x, y), groups,
                         lines, 1.6);
  if (target) plot.level(*target, "target");
  return plot;
}

}  // namespace

Figures replay_figures(const Replays& point) {
  const std::vector<Alike> groups = acting_alike(point);
  Figures figures{{"load", load_plot(point)}};
  for (const Measure measure : measures_shown(point.link)) {
    const auto suffers = [&](const Alike& group) {
      return group.policy->replay.fates()[measure.call_class].of(measure.kind) !=
             Fates{}.of(measure.kind);
    };
    if (std::ranges::none_of(groups, suffers) || figures.size() >= most_class_plots + 2) continue;
    if (figures.size() == 1) figures.push_back({"lost-calls", loss_plot(point, groups)});
    const std::string name = measure.kind == Measure::Kind::blocking
                                 ? point.link.classes[measure.call_class].name
                                 : measure_file_name(measure, point.link);
    figures.push_back({"by-hour-" + name, day_plot(point, measure, groups)});
  }
  for (const Alike& group : point.timetable ? groups : std::vector<Alike>())
    std::ranges::move(
        SlotView{point.link, group.policy->slots, point.timetable->period, Evidence::replay}
            .figures(group.label()),
        std::back_inserter(figures));
  return figures;
}

}  // namespace holdfast
