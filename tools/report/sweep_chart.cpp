#include "tools/report/sweep_chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "controller/model/error.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/report/record_words.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_slices = 8;

std::string unit_of(const std::string& key) {
  if (key.ends_with("percent")) return " (%)";
  if (key.ends_with("_rate")) return " (per s)";
  if (key.ends_with("capacity") || key.ends_with("size") ||
      key.find(".reserve.") != std::string::npos)
    return " (units)";
  for (const char* time : {"dwell", "mean_holding", "mean_patience", "max_mean_wait", "within",
                           "horizon", "warmup", "period"}) {
    if (key.ends_with(time)) return " (s)";
  }
  return "";
}

std::optional<double> number_in(const Setting& setting) {
  try {
    if (unit_of(setting.key) == " (s)") return parse_duration(setting.shown());
    return unit_of(setting.key) == " (per s)" ? parse_rate(setting.shown())
                                              : parse_percent(setting.shown());
  } catch (const InvalidInput&) {
    return std::nullopt;  // a word or a range, which goes on an axis of categories
  }
}

std::size_t longest_axis(const StudyRecord& record) {
  std::vector<std::set<std::string>> values(record.points.front().settings.size());
  for (const PointResult& point : record.points) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i].insert(point.settings[i].value);
  }
  return static_cast<std::size_t>(
      std::ranges::max_element(values, {}, &std::set<std::string>::size) - values.begin());
}

}  // namespace

std::string key_words(const std::string& key) {
  const std::size_t first = key.find('.'), last = key.rfind('.');
  std::string words = key.substr(last + 1);
  std::ranges::replace(words, '_', ' ');
  if (key == "uncertainty.percent") return "uncertainty";
  if (first == last || key.starts_with("regime.")) return words;
  const std::string owner = key.substr(first + 1, last - first - 1);
  // As in policy.NAME.reserve.CLASS.
  if (owner.ends_with(".reserve") || owner.ends_with(".limit"))
    return fmt::format("{} for {}", owner.substr(owner.rfind('.') + 1), key.substr(last + 1));
  return fmt::format("{} of {}", words, owner.substr(0, owner.find('.')));
}

std::vector<Slice> slices_of(const StudyRecord& record) {
  const std::size_t along = longest_axis(record);
  const bool numeric = std::ranges::all_of(record.points, [&](const PointResult& point) {
    return number_in(point.settings[along]).has_value();
  });
  std::vector<Slice> slices;
  for (const PointResult& point : record.points) {
    std::vector<Setting> others = point.settings;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(along));
    auto slice = std::ranges::find(slices, settings_text(others), &Slice::held);
    if (slice == slices.end()) {
      if (slices.size() == most_slices) continue;
      const std::string& key = point.settings[along].key;
      slice = slices.insert(slice, {settings_text(others), {key_words(key) + unit_of(key)}, {}});
    }
    const double x =
        numeric ? *number_in(point.settings[along]) : static_cast<double>(slice->points.size());
    if (!numeric) slice->x.categories.push_back(point.settings[along].shown());
    slice->x.include(x);
    slice->points.emplace_back(x, &point.result);
  }
  for (Slice& slice : slices) {
    slice.x.logarithmic = slice.x.range.low > 0 && slice.x.range.high >= 100 * slice.x.range.low;
    std::ranges::stable_sort(slice.points, {}, [](const auto& point) { return point.first; });
  }
  return slices;
}

Plot chart(const std::string& title, const std::string& label, const Slice& slice,
           const std::vector<Series>& all) {
  Axis y{label};
  std::vector<std::vector<std::pair<double, Estimate>>> data(all.size());
  for (std::size_t s = 0; s < all.size(); ++s) {
    for (const auto& [x, result] : slice.points) {
      const auto value = all[s].value(*result);
      if (!value) continue;
      y.include(value->low);
      y.include(value->high);
      data[s].emplace_back(x, *value);
    }
  }
  Plot plot(title + (slice.held.empty() ? "" : " at " + slice.held), slice.x, y, 240);
  for (std::size_t s = 0; s < all.size(); ++s) {
    std::vector<Spot> curve;
    for (const auto& [x, value] : data[s]) {
      curve.push_back({x, value.mean});
      // A proven value shows its bracket only where that is wide enough to see.
      if (all[s].simulated || data[s].size() == 1 || value.half_width() > 0.005 * y.range.width()) {
        plot.estimate(curve.back(), {value.low, value.high}, false, all[s].style);
      }
    }
    if (!all[s].simulated) plot.line(curve, all[s].style);
    if (!curve.empty() && !all[s].label.empty())
      plot.legend(all[s].label, all[s].style,
                  all[s].simulated ? Plot::Key::marker : Plot::Key::line);
  }
  return plot;
}

}  // namespace holdfast
