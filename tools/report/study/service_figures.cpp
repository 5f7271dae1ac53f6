#include <fmt/format.h>
#include <algorithm>
#include <array>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/units.hpp"
#include "tools/report/study/figures.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

Plot bars(const Result& result, Measure measure) {
  const double scale = plot_scale(measure);
  const std::optional<double> target = plotted_target(*result.link, measure);
  const bool greatest = about(measure).worse == Extreme::max;
  const auto end_of = [&](const PolicyResult& policy, View view) -> std::optional<double> {
    const std::optional<Bracket>& value = policy.service->of(measure).in(view);
    return value ? std::optional(scale * (greatest ? value->high : value->low)) : std::nullopt;
  };
  Axis x{axis_label(measure)};
  x.include(0);
  x.include(target.value_or(0));
  std::vector<std::string> names;
  for (const PolicyResult& policy : result.policies) {
    if (!policy.has_memory()) names.push_back(policy.name);
    for (const View view : views) x.include(end_of(policy, view).value_or(0));
  }
  const Axis y = Axis::of_categories(std::move(names));
  Plot plot(fmt::format("{} {} of {}", worst_word(measure), kind_name(measure),
                        result.link->classes[measure.call_class].name),
            x, y, 12 + 32 * y.range.width());
  // The longest bar is drawn first.
  std::array layers{std::tuple(View::independent, "moving rates", colours::pale_blue),
                    std::tuple(View::dependent, "fixed rates", colours::sky_blue),
                    std::tuple(View::nominal, "nominal rates", colours::blue)};
  if (!greatest) std::ranges::reverse(layers);
  for (const auto& [view, label, colour] : layers) {
    if (view != View::nominal && !result.link->has_ranges()) continue;
    bool drawn = false;
    double row = 0;
    for (const PolicyResult& policy : result.policies) {
      const std::optional<double> end = end_of(policy, view);
      if (end) plot.area({0, *end}, {row - 0.33, row + 0.33}, colour);
      drawn = drawn || end;
      row += policy.has_memory() ? 0 : 1;
    }
    if (drawn) plot.legend(result.link->has_ranges() ? label : "proven", {colour}, Plot::Key::area);
  }
  if (target) {
    plot.line(std::array{Spot{*target, y.range.low}, Spot{*target, y.range.high}}, target_style());
    plot.legend("target", target_style(), Plot::Key::line);
  }
  return plot;
}

struct Distribution {
  std::string label;
  std::span<const Waits::Step> steps;
};

Plot distribution_plot(const CallClass& calls, const std::string& policy,
                       const std::vector<Distribution>& curves) {
  // Far enough for all but a hundredth of the calls that waited and were answered.
  double longest = calls.service_level ? 1.2 * calls.service_level->within : 0;
  double least = calls.service_level ? calls.service_level->share : 1;
  for (const auto& [label, steps] : curves) {
    const double enough = Range{steps.front().share, steps.back().share}.at(0.99);
    longest = std::max(longest, std::ranges::find_if(steps, [&](const Waits::Step& step) {
                                  return step.share >= enough;
                                })->wait);
    least = std::min(least, steps.front().share);
  }
  const Unit unit = unit_for_time(longest);
  Plot plot(
      fmt::format("Waits of {} under {}", calls.name, policy),
      {.label = fmt::format("wait ({})", unit.suffix + 1), .range = {0, longest * unit.scale}},
      {.label = "started by then (% of offered calls)", .range = {100 * least, 100}});
  for (std::size_t c = 0; c < curves.size(); ++c) {
    std::vector<Spot> spots;
    for (const auto& [wait, share] : curves[c].steps) {
      if (wait <= longest) spots.push_back({wait * unit.scale, 100 * share});
    }
    spots.push_back({longest * unit.scale, spots.back().y});
    plot.line(spots, Style::of_series(c));
    plot.legend(curves[c].label, Style::of_series(c), Plot::Key::line);
  }
  if (calls.service_level) {
    plot.marker({calls.service_level->within * unit.scale, 100 * calls.service_level->share},
                {colours::black}, 4.5);
    plot.legend("target", {colours::black}, Plot::Key::marker);
  }
  return plot;
}

}  // namespace

Figures service_figures(const Result& result) {
  Figures figures;
  for (const Measure measure : measures_shown(*result.link)) {
    const auto is_proven = [&](const PolicyResult& policy) {
      return policy.service && !policy.has_memory() && policy.service->of(measure).nominal;
    };
    if (measure.call_class >= most_class_plots || std::ranges::none_of(result.policies, is_proven))
      continue;
    figures.push_back(
        {lower_case(worst_word(measure)) + "-" + measure_file_name(measure, *result.link),
         bars(result, measure)});
  }
  return figures;
}

Figures wait_figures(const Result& result, const std::optional<SamplePath>& path) {
  Figures figures;
  const Link& link = *result.link;
  for (const PolicyResult& policy : result.policies) {
    for (std::size_t k = 0;
         k < std::min(link.classes.size(), most_class_plots) && has(link, Feature::waiting); ++k) {
      std::vector<Distribution> curves;
      for (const RegimeResult& regime : policy.regimes) {
        // The rates that are best for throughput are the busiest, so that name would mislead.
        const bool misleads = regime.aim == Measure::throughput() && policy.regimes.size() > 2;
        if (regime.waits[k].distribution.size() > 1 && !misleads)
          curves.push_back({regime_name(regime, link), regime.waits[k].distribution});
      }
      const bool stands_in = curves.empty() && path && path->policy == policy.name &&
                             policy.service->stability[k].in(View::nominal) != Meets::no;
      if (stands_in && path->nominal_waits[k].size() > 1)
        curves.push_back({result.link->has_ranges() ? "one run at the nominal rates" : "one run",
                          path->nominal_waits[k]});
      if (!curves.empty())
        figures.push_back({fmt::format("waits-{}-{}", policy.name, link.classes[k].name),
                           distribution_plot(link.classes[k], policy.name, curves)});
    }
  }
  return figures;
}

}  // namespace holdfast
