#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "controller/link/methods.hpp"
#include "tools/report/study/figures.hpp"
#include "tools/report/study/study_tables.hpp"
#include "tools/report/sweep_chart.hpp"

namespace holdfast {
namespace {

template <class Value>
auto of_policy(std::size_t p, Value value) {
  return [p, value](const Result& result) {
    return p < result.policies.size() ? value(result.policies[p]) : std::nullopt;
  };
}

template <class Pick>
auto proven(Pick pick) {
  return [pick](const PolicyResult& policy) -> std::optional<Estimate> {
    const std::optional<Bracket> bracket = policy.analysis ? pick(*policy.analysis) : std::nullopt;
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

auto inner(std::optional<Bounds> Analysis::*bounds, Bracket Bounds::*end) {
  return proven([bounds, end](const Analysis& analysis) {
    return analysis.*bounds ? std::optional((*(analysis.*bounds)).*end) : std::nullopt;
  });
}

auto simulated(std::size_t regime, Estimate RegimeResult::*value = &RegimeResult::throughput) {
  return [regime, value](const PolicyResult& policy) -> std::optional<Estimate> {
    if (regime >= policy.regimes.size()) return std::nullopt;
    return policy.regimes[regime].*value;
  };
}

/// The paper's Figures 2 and 3: one end of the independent or the paced bounds, for every policy.
std::vector<Series> one_end(const Result& result, Bracket Bounds::*end, bool is_paced = false) {
  const Regime::Kind reaching = end == &Bounds::min ? Regime::Kind::worst : Regime::Kind::best;
  std::vector<Series> series;
  for (std::size_t p = 0; p < result.policies.size(); ++p) {
    const PolicyResult& policy = result.policies[p];
    series.push_back({policy.name, Style::of_series(p), of_policy(p, independent(end))});
    if (is_paced) {
      const Style faint{Style::of_series(p).colour, 0, "1 4"};
      series.back().value = of_policy(p, inner(&Analysis::paced, end));
      series.push_back(
          {policy.name + ", moving and fixed rates", faint, of_policy(p, independent(end))});
      series.push_back({"", faint, of_policy(p, inner(&Analysis::dependent, end))});
    }
    const auto regime = std::ranges::find_if(policy.regimes, [&](const RegimeResult& any) {
      return any.kind == reaching && any.aim == Measure::throughput() &&
             any.dwell == (is_paced ? result.link->dwell : std::nullopt);
    });
    if (regime == policy.regimes.end()) continue;
    series.push_back(
        {policy.name + ", simulated", Style::of_series(p),
         of_policy(p, simulated(static_cast<std::size_t>(regime - policy.regimes.begin()))), true});
  }
  return series;
}

/// The paper's Figure 1: one policy's bounds.
std::vector<Series> all_bounds(const Result& result, std::size_t p) {
  const Style outer{colours::black};
  const Style fixed{"#56b4e9", 0, "6 3"};
  const Style paced{colours::purple};
  std::vector<Series> series{
      {"bounds for moving rates", outer, of_policy(p, independent(&Bounds::min))},
      {"", outer, of_policy(p, independent(&Bounds::max))},
      {"paced bounds", paced, of_policy(p, inner(&Analysis::paced, &Bounds::min))},
      {"", paced, of_policy(p, inner(&Analysis::paced, &Bounds::max))},
      {"bounds for fixed rates", fixed, of_policy(p, inner(&Analysis::dependent, &Bounds::min))},
      {"", fixed, of_policy(p, inner(&Analysis::dependent, &Bounds::max))},
      {"nominal", {colours::grey, 0, "2 2"}, of_policy(p, proven([](const Analysis& a) {
                                                         return std::optional(a.nominal);
                                                       }))}};
  const auto& regimes = result.policies[p].regimes;
  for (std::size_t r = 0; r < regimes.size(); ++r)
    series.push_back({"simulated: " + regime_name(regimes[r], *result.link), Style::of_series(r),
                      of_policy(p, simulated(r)), true});
  return series;
}

/// Each policy's worst value of a class's measure: proven under fixed rates, or else simulated.
std::vector<Series> worst_values(const Result& first, Measure measure) {
  const double scale = plot_scale(measure);
  const auto applies = [measure](const Result& result) {
    return std::ranges::count(class_measures(*result.link), measure) > 0;
  };
  std::vector<Series> series;
  for (std::size_t p = 0; p < first.policies.size(); ++p) {
    const bool simulated = !methods::loss_bounds.handles(*first.link) &&
                           !first.policies[p].analysis && !first.policies[p].regimes.empty();
    series.push_back(
        {first.policies[p].name + (simulated ? ", worst simulated" : ""), Style::of_series(p),
         [=](const Result& result) -> std::optional<Estimate> {
           if (p >= result.policies.size() || !result.policies[p].service || !applies(result))
             return std::nullopt;
           std::optional<Estimate> value;
           if (const auto& bound = result.policies[p].service->of(measure).dependent)
             value = {bound->value, bound->low, bound->high};
           if (simulated) value = worst_regime(result.policies[p], measure).estimate(measure);
           return value ? std::optional(Estimate{scale * value->mean, scale * value->low,
                                                 scale * value->high})
                        : std::nullopt;
         },
         simulated});
  }
  series.push_back(
      {"target", {colours::grey, 0, "2 2"}, [=](const Result& result) -> std::optional<Estimate> {
         if (!applies(result) || !target_of(*result.link, measure)) return std::nullopt;
         const double target = *plotted_target(*result.link, measure);
         return Estimate{target, target, target};
       }});
  return series;
}

/// Under each regime: the policies' throughputs, and their paired differences from the first.
void add_policies_together(const Slice& slice, const std::string& label, Figures& figures) {
  const Result& result = *slice.points.front().second;
  const PolicyResult& first = result.policies.front();
  for (std::size_t r = 0; r < std::min(first.regimes.size(), most_class_plots); ++r) {
    std::vector<Series> throughputs;
    std::vector<Series> differences{{"", {colours::grey}, [](const Result& /*any*/) {
                                       return std::optional(Estimate{0, 0, 0});
                                     }}};
    for (std::size_t p = 0; p < result.policies.size(); ++p) {
      const std::string& name = result.policies[p].name;
      const auto exact = [r](const PolicyResult& policy) -> std::optional<Estimate> {
        if (r >= policy.regimes.size() || !policy.regimes[r].exact) return std::nullopt;
        const Bracket& value = *policy.regimes[r].exact;
        return Estimate{value.value, value.low, value.high};
      };
      throughputs.push_back({name + ", exact", Style::of_series(p), of_policy(p, exact)});
      throughputs.push_back({name, Style::of_series(p), of_policy(p, simulated(r)), true});
      if (p > 0)
        differences.push_back({name, Style::of_series(p),
                               of_policy(p, simulated(r, &RegimeResult::versus_first)), true});
    }
    const std::string regime = regime_name(first.regimes[r], *result.link);
    figures.push_back({"sweep-throughput-" + first.regimes[r].name,
                       chart("Simulated throughput under " + regime, label, slice, throughputs)});
    figures.push_back({"sweep-differences-" + first.regimes[r].name,
                       chart(fmt::format("Difference from {} under {}", first.name, regime),
                             "difference in " + label, slice, differences)});
  }
}

}  // namespace

Figures sweep_figures(const StudyRecord& record) {
  if (!record.is_sweep()) return {};
  Figures figures;
  const std::string label = quantity_label(record);
  for (const Slice& slice : slices_of(record)) {
    const Result& result = *slice.points.front().second;
    for (const Measure measure :
         result.policies.front().service ? measures_shown(*result.link) : std::vector<Measure>()) {
      if (measure.call_class >= most_class_plots) break;
      const std::string title = fmt::format(
          "{} {} of {}{}", worst_word(measure), kind_name(measure),
          result.link->classes[measure.call_class].name,
          record.has_ranges() && result.policies.front().analysis ? " under fixed rates" : "");
      figures.push_back({"sweep-" + measure_file_name(measure, *result.link),
                         chart(title, axis_label(measure), slice, worst_values(result, measure))});
    }
    if (result.policies.size() > 1) add_policies_together(slice, label, figures);
    if (result.policies.size() > 1 && result.has_bounds()) {
      if (result.link && result.link->dwell)
        figures.push_back({"sweep-paced-worst-case", chart("Worst case at a pace", label, slice,
                                                           one_end(result, &Bounds::min, true))});
      figures.push_back({"sweep-worst-case", chart("Worst case for " + record.quantity, label,
                                                   slice, one_end(result, &Bounds::min))});
      figures.push_back({"sweep-best-case", chart("Best case for " + record.quantity, label, slice,
                                                  one_end(result, &Bounds::max))});
    }
    for (std::size_t p = 0; p < result.policies.size(); ++p) {
      const std::string& name = result.policies[p].name;
      const char* title = result.policies[p].kind == PolicyKind::controller ? "The throughput of "
                                                                            : "The bounds of ";
      figures.push_back(
          {"sweep-bounds-" + name, chart(title + name, label, slice, all_bounds(result, p))});
    }
  }
  return figures;
}

}  // namespace holdfast
