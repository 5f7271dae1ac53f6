#include <algorithm>
#include <array>
#include <functional>

#include "tools/formats/scenario/names.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/figures.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

void draw_bands(Plot& plot, const PolicyResult& policy, Range rows) {
  // The outer ends of the brackets, so that what is drawn is what is proven.
  if (const std::optional<Bounds> bounds = policy.moving_bounds())
    plot.area({bounds->min.low, bounds->max.high}, rows, colours::pale_blue);
  if (!policy.analysis) return;
  const Analysis& analysis = *policy.analysis;
  if (analysis.paced)
    plot.area({analysis.paced->min.low, analysis.paced->max.high}, rows, colours::light_blue);
  if (analysis.dependent)
    plot.area({analysis.dependent->min.low, analysis.dependent->max.high}, rows, colours::sky_blue);
  plot.line(
      std::array{Spot{analysis.nominal.value, rows.low}, Spot{analysis.nominal.value, rows.high}},
      {colours::black, 0, "4 3"}, 1);
}

void explain_bands(Plot& plot, const PolicyResult& policy) {
  // Without ranges, all bounds are one value.
  if (policy.analysis &&
      policy.analysis->independent.max.low <= policy.analysis->independent.min.high)
    return plot.legend("proven", {colours::black, 0, "4 3"}, Plot::Key::line);
  plot.legend(!policy.adaptation ? "bounds for moving rates" : "guarantee to ceiling",
              {colours::pale_blue}, Plot::Key::area);
  if (!policy.analysis) return;
  if (policy.analysis->paced) plot.legend("paced bounds", {colours::light_blue}, Plot::Key::area);
  if (policy.analysis->dependent)
    plot.legend("bounds for fixed rates", {colours::sky_blue}, Plot::Key::area);
  plot.legend("nominal", {colours::black, 0, "4 3"}, Plot::Key::line);
}

Plot bands_of_policies(const Axis& x, const Result& result) {
  const std::vector<std::string> names = names_of(result.policies);
  Plot plot("Proven bounds", x, Axis::of_categories(names), 36 * static_cast<double>(names.size()));
  double row = 0;
  for (const PolicyResult& policy : result.policies) {
    draw_bands(plot, policy, {row - 0.35, row + 0.35});
    ++row;
  }
  explain_bands(plot,
                *std::ranges::max_element(result.policies, {}, [](const PolicyResult& policy) {
                  return policy.analysis.has_value();
                }));
  return plot;
}

Axis axis_of_regimes(const PolicyResult& policy, const Link& link) {
  std::vector<std::string> names;
  names.reserve(policy.regimes.size());
  for (const RegimeResult& regime : policy.regimes) names.push_back(regime_name(regime, link));
  return Axis::of_categories(std::move(names));
}

Plot bands_with_regimes(const Axis& x, const PolicyResult& policy, const Link& link) {
  const Axis y = axis_of_regimes(policy, link);
  Plot plot((!policy.adaptation ? "Proposition 3 for " : "The guarantee of ") + policy.name, x, y,
            28 * y.range.width());
  draw_bands(plot, policy, y.range);
  explain_bands(plot, policy);
  plot.legend("simulated, 95% interval", {colours::black}, Plot::Key::marker);
  double row = 0;
  bool drawn = false;
  for (const RegimeResult& regime : policy.regimes) {
    for (const DrawResult& draw : regime.draws)
      plot.marker({draw.throughput.mean, row + 0.28}, {colours::vermilion, 3}, 1.7);
    drawn = drawn || !regime.draws.empty();
    const auto [mean, low, high] = regime.throughput;
    plot.estimate({mean, row++}, {low, high}, true, {colours::black});
  }
  if (drawn)
    plot.legend(link.has_ranges() ? "one draw of fixed rates" : "one run", {colours::vermilion, 3},
                Plot::Key::marker);
  return plot;
}

/// One row per regime, and in it one interval per policy from `first_policy` on.
Plot side_by_side(std::string title, std::string label, const Result& result,
                  std::size_t first_policy,
                  const std::function<Estimate(const RegimeResult&)>& value) {
  const auto policies = std::span(result.policies).subspan(first_policy);
  Axis x{std::move(label)};
  if (first_policy > 0) x.include(0);
  for (const PolicyResult& policy : policies) {
    for (const RegimeResult& regime : policy.regimes) {
      x.include(value(regime).low);
      x.include(value(regime).high);
    }
  }
  const Axis y = axis_of_regimes(policies.front(), *result.link);
  const auto count = static_cast<double>(policies.size());
  Plot plot(std::move(title), x, y, (14 + 10 * count) * y.range.width());
  if (first_policy > 0)
    plot.line(std::array{Spot{0, y.range.low}, Spot{0, y.range.high}}, {colours::grey}, 1);
  for (std::size_t p = 0; p < policies.size(); ++p) {
    const Style style = Style::of_series(first_policy + p);
    double row = 0.6 * ((static_cast<double>(p) + 0.5) / count - 0.5);
    for (const RegimeResult& regime : policies[p].regimes) {
      const auto [mean, low, high] = value(regime);
      plot.estimate({mean, row++}, {low, high}, true, style);
    }
    plot.legend(policies[p].name, style, Plot::Key::marker);
  }
  return plot;
}

}  // namespace

std::string quantity_label(const StudyRecord& record) {
  const std::optional<Link>& link = record.points.front().result.link;
  if (!link) return record.quantity + " (reward units)";
  const bool weighted = std::ranges::any_of(
      link->classes, [](const CallClass& calls) { return calls.reward() != calls.size; });
  return weighted ? "throughput (weight in service)" : in_units("throughput", *link);
}

Figures band_figures(const StudyRecord& record, const Result& result) {
  if (!result.has_bounds() || std::ranges::none_of(result.policies, [](const PolicyResult& policy) {
        return policy.moving_bounds().has_value();
      }))
    return {};
  Axis x{quantity_label(record)};
  for (const PolicyResult& policy : result.policies) {
    x.include(policy.moving_bounds().value_or(Bounds{}).min.low);
    x.include(policy.moving_bounds().value_or(Bounds{}).max.high);
    for (const RegimeResult& regime : policy.regimes) {
      x.include(regime.throughput.low);
      x.include(regime.throughput.high);
    }
  }
  if (!record.is_simulated()) return {{"bounds", bands_of_policies(x, result)}};
  Figures figures;
  for (const PolicyResult& policy : result.policies) {
    if (policy.moving_bounds())
      figures.push_back({"bounds-" + policy.name, bands_with_regimes(x, policy, *result.link)});
  }
  return figures;
}

Figures regime_figures(const StudyRecord& record, const Result& result) {
  if (!record.is_simulated()) return {};
  Figures figures{
      {"throughput", side_by_side("Throughput by regime, with 95% intervals",
                                  quantity_label(record), result, 0, &RegimeResult::throughput)}};
  if (result.policies.size() > 1) {
    figures.push_back(
        {"differences", side_by_side("Paired difference from " + result.policies.front().name,
                                     "difference in " + quantity_label(record), result, 1,
                                     &RegimeResult::versus_first)});
  }
  if (result.policies.front().service) {
    figures.push_back(
        {"loss", side_by_side("Loss by regime", "loss (cost of lost calls per second)", result, 0,
                              &RegimeResult::loss)});
  }
  for (const Measure measure : measures_shown(*result.link)) {
    const auto is_known = [&](const PolicyResult& policy) {
      return std::ranges::all_of(policy.regimes, [&](const RegimeResult& regime) {
        return regime.estimate(measure).has_value();
      });
    };
    if (measure.call_class >= most_class_plots || !std::ranges::all_of(result.policies, is_known))
      continue;
    figures.push_back({measure_file_name(measure, *result.link),
                       side_by_side(title_for(measure, *result.link), axis_label(measure), result,
                                    0, [&](const RegimeResult& regime) {
                                      const auto [mean, low, high] = *regime.estimate(measure);
                                      return Estimate{plot_scale(measure) * mean,
                                                      plot_scale(measure) * low,
                                                      plot_scale(measure) * high};
                                    })});
  }
  return figures;
}

}  // namespace holdfast
