#include "tools/report/plan/plan_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "tools/report/record_words.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/sweep_chart.hpp"

namespace holdfast {
namespace {

/// A curve is drawn down to this share of the target. Less is of no interest, and would flatten it.
constexpr double least_drawn = 0.01;

void mark_simulated(Plot& plot, Spot spot) {
  plot.marker(spot, Style::of_series(3), 4.5);
  plot.legend(fmt::format("{:.0f} in simulation", spot.x), Style::of_series(3), Plot::Key::marker);
}

Plot curve_of(const Result& result, Measure measure) {
  const CapacityPlans& plans = *result.plans;
  const auto value_in = [&](const Values& values) {
    const Bracket value = as_bracket(values.of(measure));
    return value.is_computed() ? value.value : std::nan("");
  };
  const CapacityPlan& plan = plans.dependent ? *plans.dependent : *plans.nominal;
  const double scale = plot_scale(measure);
  const double target = plotted_target(*result.link, measure).value_or(0);
  const bool falls = about(measure).worse == Extreme::max;
  const double floor =
      !falls
          ? -1
          : least_drawn *
                (target > 0 ? target
                            : std::max(scale * as_bracket(plan.admit_all.values.of(measure)).value,
                                       1e-12));

  Axis x{.label = in_units("capacity", *result.link), .whole_numbers = true};
  Axis y{.label = axis_label(measure)};
  const auto spot = [&](int capacity, double value) {
    const Spot place{static_cast<double>(capacity), std::max(scale * value, floor)};
    x.include(place.x);
    y.include(place.y);
    return place;
  };
  // A curve breaks off where it runs below the floor, or has no finite value.
  const auto pieces = [&](auto value) {
    std::vector<std::vector<Spot>> all(1);
    for (std::size_t i = 0; i < plans.curve.size(); ++i) {
      const auto near = std::span(plans.curve)
                            .first(std::min(i + 2, plans.curve.size()))
                            .subspan(std::max<std::size_t>(i, 1) - 1);
      const bool shows = std::isfinite(value(plans.curve[i])) &&
                         std::ranges::any_of(near, [&](const CurvePoint& point) {
                           return scale * value(point) > floor;
                         });
      const bool sunk = scale * value(plans.curve[i]) <= floor;
      if (sunk && !all.back().empty() && all.back().back().y == floor) all.emplace_back();
      if (shows) all.back().push_back(spot(plans.curve[i].capacity, value(plans.curve[i])));
    }
    return all;
  };
  const bool ranges = result.link->has_ranges();
  const auto nominal = pieces([&](const CurvePoint& point) { return value_in(point.nominal); });
  const auto worst = pieces([&](const CurvePoint& point) { return value_in(point.dependent); });
  const Spot open =
      spot(plan.admit_all.capacity, as_bracket(plan.admit_all.values.of(measure)).value);
  const Spot ruled = spot(plan.rule.capacity, as_bracket(plan.rule.values.of(measure)).value);
  const SimulatedPlan* simulated =
      result.simulated_plans.in(plans.dependent ? View::dependent : View::nominal);
  std::optional<Spot> tried;
  if (simulated != nullptr && simulated->values.of(measure))
    tried = spot(simulated->capacity, simulated->values.of(measure)->value);
  if (target > 0) y.include(target);
  y.logarithmic = falls && y.range.high > 30 * y.range.low;

  Plot plot(title_for(measure, *result.link) + " against capacity", x, y);
  for (const auto& piece : worst) plot.line(piece, {colours::blue}, 2);
  if (!worst.front().empty())
    plot.legend(ranges ? "admit-all, worst fixed rates" : "admit-all", {colours::blue},
                Plot::Key::line);
  if (ranges) {
    for (const auto& piece : nominal) plot.line(piece, {colours::grey, 0, "2 2"});
    plot.legend("admit-all, nominal rates", {colours::grey, 0, "2 2"}, Plot::Key::line);
  }
  if (target > 0) plot.level(target, "target");
  plot.marker(open, {colours::blue}, 4.5);
  plot.legend(fmt::format("{} without a rule", plan.admit_all.capacity), {colours::blue},
              Plot::Key::marker);
  if (plan.rule.capacity < plan.admit_all.capacity) {
    plot.marker(ruled, Style::of_series(2), 4.5);
    plot.legend(fmt::format("{} with the rule", plan.rule.capacity), Style::of_series(2),
                Plot::Key::marker);
  }
  if (tried) mark_simulated(plot, *tried);
  return plot;
}

/// Where nothing is proven: the plan's rule at the capacities around it.
Plot simulated_curve_of(const Link& link, const SimulatedPlan& plan, Measure measure) {
  const double scale = plot_scale(measure);
  const double target = plotted_target(link, measure).value_or(0);
  Axis x{.label = in_units("capacity", link), .whole_numbers = true};
  Axis y{.label = axis_label(measure)};
  std::vector<Spot> spots;
  std::vector<Range> intervals;
  for (const Plan& other : plan.curve) {
    const std::optional<Measured>& found = other.values.of(measure);
    if (!found || other.capacity == plan.capacity) continue;
    x.include(spots.emplace_back(Spot{1.0 * other.capacity, scale * found->value}).x);
    y.include(intervals.emplace_back(Range{scale * found->low, scale * found->high}).low);
    y.include(intervals.back().high);
  }
  const Spot chosen{1.0 * plan.capacity, scale * plan.values.of(measure)->value};
  x.include(chosen.x);
  y.include(chosen.y);
  y.include(target);

  Plot plot(title_for(measure, link) + " against capacity", x, y);
  for (std::size_t i = 0; i < spots.size(); ++i)
    plot.estimate(spots[i], intervals[i], false, {colours::blue});
  spots.insert(std::ranges::upper_bound(spots, chosen.x, {}, &Spot::x), chosen);
  plot.line(spots, {colours::blue});
  plot.legend(link.has_ranges() ? "simulated at the worst rates found" : "simulated",
              {colours::blue}, Plot::Key::line);
  if (target > 0) plot.level(target, "target");
  mark_simulated(plot, chosen);
  return plot;
}

}  // namespace

Figures plan_figures(const StudyRecord& record) {
  const Result& result = record.points.back().result;
  Figures figures;
  const Link& link = *result.link;
  const SimulatedPlan* alone =
      result.plans->dependent ? nullptr : result.simulated_plans.in(View::dependent);
  if (alone == nullptr && !result.plans->nominal) return figures;
  for (const Measure measure : class_measures(link)) {
    if (measure.call_class >= most_class_plots ||
        (!has_only_blocking(link) && !target_of(link, measure)))
      continue;
    figures.push_back(
        {"capacity-" + (!has_only_blocking(link) ? measure_file_name(measure, link)
                                                 : link.classes[measure.call_class].name),
         alone != nullptr ? simulated_curve_of(link, *alone, measure) : curve_of(result, measure)});
  }
  return figures;
}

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
  for (const View view : {View::nominal, View::dependent}) {
    const auto capacity = [view](const Result& result) -> std::optional<Estimate> {
      if (result.simulated_plans.in(view) == nullptr) return std::nullopt;
      const double own = result.simulated_plans.in(view)->capacity;
      return Estimate{own, own, own};
    };
    if (std::ranges::any_of(record.points, [&](const PointResult& point) {
          return capacity(point.result).has_value();
        }))
      series.push_back({fmt::format("{} rates, simulated", view_name(view)),
                        {Style::of_series(static_cast<std::size_t>(view)).colour, 1, "2 2"},
                        capacity});
  }
  Figures figures;
  for (const Slice& slice : slices_of(record))
    figures.push_back(
        {"sweep-capacity",
         chart("Least capacity", in_units("capacity", *record.points.front().result.link), slice,
               series)});
  return figures;
}

}  // namespace holdfast
