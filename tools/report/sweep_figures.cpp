#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "tools/formats/text/quantity.hpp"
#include "tools/report/figures.hpp"
#include "tools/report/study_tables.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_slices = 8;

/// The points along one swept key, with the others held.
struct Slice {
  std::string held;
  Axis x;
  std::vector<std::pair<double, const Result*>> points;
};

/// A curve of proven values, or markers for simulated ones.
struct Series {
  std::string label;
  Style style;
  std::function<std::optional<Estimate>(const Result&)> value;
  bool simulated = false;
};

template <class Value>
auto of_policy(std::size_t p, Value value) {
  return [p, value](const Result& result) {
    return p < result.policies.size() ? value(result.policies[p]) : std::nullopt;
  };
}

std::string unit_of(const std::string& key) {
  if (key.ends_with("percent")) return " (%)";
  if (key.ends_with("_rate")) return " (per s)";
  if (key.ends_with("capacity") || key.ends_with("size") ||
      key.find(".reserve.") != std::string::npos)
    return " (units)";
  for (const char* time : {"dwell", "mean_holding", "horizon", "warmup", "period"}) {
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
      slice = slices.insert(slice, {settings_text(others), {key + unit_of(key)}, {}});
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

template <class Pick>
auto proven(Pick pick) {
  return [pick](const PolicyResult& policy) -> std::optional<Estimate> {
    const std::optional<Bracket> bracket =
        policy.proven() != nullptr ? pick(*policy.proven()) : std::nullopt;
    if (!bracket || !bracket->is_computed()) return std::nullopt;
    return Estimate{bracket->value, bracket->low, bracket->high};
  };
}

auto independent(Bracket Bounds::*end) {
  return [end](const PolicyResult& policy) -> std::optional<Estimate> {
    const std::optional<Bounds> bounds = policy.moving_bounds();
    // An adaptive policy need not reach its ceiling.
    if (!bounds || (policy.adaptation && end == &Bounds::max)) return std::nullopt;
    const Bracket& bracket = (*bounds).*end;
    return Estimate{bracket.value, bracket.low, bracket.high};
  };
}

auto dependent(Bracket Bounds::*end) {
  return proven([end](const Analysis& analysis) {
    return analysis.dependent ? std::optional((*analysis.dependent).*end) : std::nullopt;
  });
}

auto simulated(std::size_t regime) {
  return [regime](const PolicyResult& policy) -> std::optional<Estimate> {
    if (regime >= policy.regimes.size()) return std::nullopt;
    return policy.regimes[regime].throughput;
  };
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

/// The paper's Figures 2 and 3: one end of the independent bounds, for every policy.
std::vector<Series> one_end(const Result& result, Bracket Bounds::*end, Regime::Kind reaching) {
  std::vector<Series> series;
  for (std::size_t p = 0; p < result.policies.size(); ++p) {
    const PolicyResult& policy = result.policies[p];
    series.push_back({policy.name, Style::of_series(p), of_policy(p, independent(end))});
    const auto regime = std::ranges::find_if(policy.regimes, [&](const RegimeResult& any) {
      return any.kind == reaching && any.aim == Measure::throughput();
    });
    if (regime == policy.regimes.end()) continue;
    series.push_back(
        {policy.name + ", simulated", Style::of_series(p),
         of_policy(p, simulated(static_cast<std::size_t>(regime - policy.regimes.begin()))), true});
  }
  return series;
}

/// The paper's Figure 1: one policy's four bounds.
std::vector<Series> four_bounds(const Result& result, std::size_t p) {
  const Style outer{colours::black};
  const Style inner{"#56b4e9", 0, "6 3"};
  std::vector<Series> series{
      {"independent bounds", outer, of_policy(p, independent(&Bounds::min))},
      {"", outer, of_policy(p, independent(&Bounds::max))},
      {"dependent bounds", inner, of_policy(p, dependent(&Bounds::min))},
      {"", inner, of_policy(p, dependent(&Bounds::max))},
      {"nominal", {colours::grey, 0, "2 2"}, of_policy(p, proven([](const Analysis& a) {
                                                         return std::optional(a.nominal);
                                                       }))}};
  const auto& regimes = result.policies[p].regimes;
  for (std::size_t r = 0; r < regimes.size(); ++r)
    series.push_back({"simulated: " + regime_name(regimes[r], *result.link), Style::of_series(r),
                      of_policy(p, simulated(r)), true});
  return series;
}

/// Each policy's greatest blocking of one class under fixed rates, in percent.
std::vector<Series> worst_blocking(const Result& first, std::size_t k) {
  std::vector<Series> series;
  for (std::size_t p = 0; p < first.policies.size(); ++p) {
    series.push_back(
        {first.policies[p].name, Style::of_series(p),
         of_policy(p, [k](const PolicyResult& policy) -> std::optional<Estimate> {
           if (!policy.service || k >= policy.service->blocking.size() ||
               !policy.service->blocking[k].dependent)
             return std::nullopt;
           const Bracket& blocking = *policy.service->blocking[k].dependent;
           return Estimate{100 * blocking.value, 100 * blocking.low, 100 * blocking.high};
         })});
  }
  series.push_back(
      {"target", {colours::grey, 0, "2 2"}, [k](const Result& result) -> std::optional<Estimate> {
         if (k >= result.link->classes.size() || !result.link->classes[k].max_blocking)
           return std::nullopt;
         const double target = 100 * *result.link->classes[k].max_blocking;
         return Estimate{target, target, target};
       }});
  return series;
}

}  // namespace

Figures plan_sweep_figures(const StudyRecord& record) {
  if (!record.is_sweep()) return {};
  std::vector<Series> series;
  for (const View view : views) {
    for (const auto& [name, design, dashes] :
         {std::tuple("admit-all", &CapacityPlan::admit_all, ""),
          {"rule", &CapacityPlan::rule, "6 3"}}) {
      const Style style{Style::of_series(static_cast<std::size_t>(view)).colour, 0, dashes};
      series.push_back({fmt::format("{} rates, {}", view_name(view), name), style,
                        [view, design = design](const Result& result) -> std::optional<Estimate> {
                          if (!result.plans->in(view)) return std::nullopt;
                          const double capacity = ((*result.plans->in(view)).*design).capacity;
                          return Estimate{capacity, capacity, capacity};
                        }});
    }
  }
  Figures figures;
  for (const Slice& slice : slices_of(record))
    figures.push_back(
        {"sweep-capacity", chart("Least capacity", "capacity (bandwidth units)", slice, series)});
  return figures;
}

Figures sweep_figures(const StudyRecord& record) {
  if (!record.is_sweep()) return {};
  Figures figures;
  const std::string label = quantity_label(record);
  for (const Slice& slice : slices_of(record)) {
    const Result& result = *slice.points.front().second;
    for (std::size_t k = 0; result.policies.front().service &&
                            k < std::min(result.link->classes.size(), most_class_plots);
         ++k) {
      const std::string& name = result.link->classes[k].name;
      figures.push_back({"sweep-blocking-" + name,
                         chart("Greatest blocking of " + name + " under fixed rates",
                               "blocking (% of offered calls)", slice, worst_blocking(result, k))});
    }
    if (result.policies.size() > 1 && result.has_bounds()) {
      figures.push_back(
          {"sweep-worst-case", chart("Worst case for " + record.quantity, label, slice,
                                     one_end(result, &Bounds::min, Regime::Kind::worst))});
      figures.push_back(
          {"sweep-best-case", chart("Best case for " + record.quantity, label, slice,
                                    one_end(result, &Bounds::max, Regime::Kind::best))});
    }
    for (std::size_t p = 0; p < result.policies.size(); ++p) {
      const std::string& name = result.policies[p].name;
      figures.push_back({"sweep-bounds-" + name,
                         chart("The bounds of " + name, label, slice, four_bounds(result, p))});
    }
  }
  return figures;
}

}  // namespace holdfast
