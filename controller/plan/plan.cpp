#include "controller/plan/plan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "controller/link/methods.hpp"
#include "controller/link/rate_points.hpp"
#include "controller/model/error.hpp"
#include "controller/plan/floors.hpp"
#include "controller/plan/view_search.hpp"
#include "controller/queue/layout.hpp"
#include "controller/queue/lone_queue.hpp"
#include "controller/queue/stability.hpp"
#include "controller/service/extremes.hpp"

namespace holdfast {
namespace {

constexpr int most_curve_points = 48;
constexpr double most_states_on_the_curve = 5000;
/// Of the budget, for the whole curve. It is a picture, so a rough bracket will do.
constexpr double for_the_curve = 0.04;

/// A service level with a time is bounded over ranges only for one queue.
bool can_bound_ranges(const Link& link) {
  const Rule open = Rule::admit_all(link.classes.size());
  return is_lone_queue(link, open) ||
         (QueueLayout::of(link, open) &&
          std::ranges::none_of(link.classes, &CallClass::has_timed_service_level));
}

CapacityPlans plans_up_to(View widest, const Link& given, const SolveOptions& options) {
  check_for_planning(given);
  Link link = given.with_capacity(most_capacity);
  CapacityPlans plans;
  if (bounds_for(features_of(link)) == nullptr) return plans;
  if (!QueueLayout::of(link.at(link.nominal_rates()), Rule::admit_all(link.classes.size())))
    return plans;
  ProofJudge nominal(link.at(link.nominal_rates()), Rates::dependent, options, {});
  plans.nominal = search_view(nominal, std::nullopt, "nominal rates", link.has_ranges(), options);
  if (!link.has_ranges()) plans.dependent = plans.independent = plans.nominal;
  if (!link.has_ranges() || !plans.nominal) return plans;

  if (!can_bound_ranges(link)) return plans;

  ProofJudge fixed(
      link, Rates::dependent, options,
      !methods::product_form.handles(link) ? telling_rates(link, 3) : std::vector<LinkRates>());
  plans.dependent = search_view(fixed, plans.nominal, "fixed rates", false, options);
  if (widest == View::dependent || class_at_natures_mercy(link)) return plans;
  // With queues, the search for fixed rates has tried the same proofs already.
  if (!plans.dependent && !methods::loss_bounds.handles(link)) return plans;

  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (target_of(link, Measure::abandonment(k)) &&
        may_be_held_up_for_ever(link, Rule::admit_all(link.classes.size()), k))
      return plans;
  }

  // Moving rates ignore the cap, so the heaviest corner is a witness.
  link.max_load.reset();
  std::vector<LinkRates> witnesses = fixed.witnesses();
  witnesses.insert(witnesses.begin(), telling_rates(link, 1).front());
  ProofJudge moving(link, Rates::independent, options, witnesses);
  plans.independent = search_view(moving, plans.dependent ? plans.dependent : plans.nominal,
                                  "moving rates", false, options);
  return plans;
}

/// What is proven for moving rates holds for fixed ones too, should their own search have done
/// worse.
void share_plans(const std::optional<CapacityPlan>& wider, std::optional<CapacityPlan>& narrower,
                 const Link& link, const SolveOptions& options) {
  if (!wider || !narrower) return;
  const auto take = [&](const Plan& better, Plan& plan) {
    plan.capacity = better.capacity;
    plan.rule = better.rule;
    ProofJudge(link, Rates::dependent, options, {})
        .add_values(plan, {1e9 * for_the_curve * options.budget});
  };
  Plan& admit_all = narrower->admit_all;
  Plan& rule = narrower->rule;
  if (wider->rule.capacity < rule.capacity) take(wider->rule, rule);
  if (wider->admit_all.capacity >= admit_all.capacity) return;
  take(wider->admit_all, admit_all);
  if (rule.capacity == admit_all.capacity) take(admit_all, rule);
}

CurvePoint curve_point(const Link& link, const SolveOptions& options) {
  const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
  const std::vector<Measure> measures = class_measures(link);
  CurvePoint point{link.capacity, Values(link), Values(link)};
  double work = 0;
  const std::vector<Bracket> nominal = nominal_values(link, policy, measures, options, work)
                                           .value_or(std::vector<Bracket>(measures.size()));
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const Measure measure = measures[m];
    point.nominal.of(measure) = Measured::proven(nominal[m]);
    // With queues, only what has a target is drawn.
    if (!has_only_blocking(link) && !target_of(link, measure)) continue;
    if (const auto found = find_extreme(link, policy, measure, about(measure).worse, options))
      point.dependent.of(measure) = Measured::proven(found->value);
  }
  return point;
}

std::vector<CurvePoint> curve_for(Link link, const CapacityPlans& plans, SolveOptions options) {
  const int unit = bandwidth_unit(link);
  const int widest = link.widest();
  const int low = plans.nominal->rule.capacity;
  const int high = plans.dependent.value_or(*plans.nominal).admit_all.capacity;
  const int margin = std::max((high - low) / unit / 3, 4 + high / unit / 50) * unit;
  const int first = std::max(low - margin, widest);
  const int last =
      static_cast<int>(std::min<long long>(static_cast<long long>(high) + margin, most_capacity));
  const int step = unit * ((last - first) / unit / most_curve_points + 1);

  options.rates = Rates::dependent;
  options.service_tolerance = std::max(options.service_tolerance, 0.01);
  options.budget *= for_the_curve / most_curve_points / static_cast<double>(link.classes.size());
  const auto trace = std::exchange(options.trace, nullptr);
  std::vector<CurvePoint> curve;
  for (int capacity = high - (high - first) / step * step; capacity <= last; capacity += step) {
    if (trace)
      trace({"blocking against capacity",
             static_cast<double>(capacity),
             {static_cast<double>(first), static_cast<double>(last)}});
    link.capacity = capacity;
    const double states = states_needed(link, AdmissionPolicy::admit_all(link), Rates::dependent);
    if (states <= (!methods::product_form.handles(link) ? most_states_on_the_curve : 0))
      curve.push_back(curve_point(link, options));
  }
  return curve;
}

}  // namespace

void check_for_planning(Link link) {
  link.capacity = most_capacity;
  check(link);
  if (link.has_targets()) return;
  if (has_only_blocking(link))
    throw InvalidInput(
        "no class has a blocking target, so there is nothing to plan for; give at least one a "
        "max_blocking, as in max_blocking = \"1%\"");
  std::vector<std::string_view> keys;
  for (const MeasureKind& row : class_measure_kinds) {
    if (!row.target_key.empty()) keys.push_back(row.target_key);
  }
  throw InvalidInput(fmt::format(
      "no class has a target, so there is nothing to plan for; give at least one a {} or {}, "
      "as in service_level = {{ share = \"80%\", within = \"20s\" }}",
      fmt::join(std::span(keys).first(keys.size() - 1), ", "), keys.back()));
}

CapacityPlans plan_capacity(const Link& link, const SolveOptions& options) {
  CapacityPlans plans = plans_up_to(View::independent, link, options);
  if (!plans.nominal) return plans;
  share_plans(plans.independent, plans.dependent, link, options);
  share_plans(plans.dependent, plans.nominal, link.at(link.nominal_rates()), options);
  plans.curve = curve_for(link, plans, options);
  return plans;
}

CapacityPlan least_capacity(const Link& link, const SolveOptions& options) {
  const View view = options.rates == Rates::dependent ? View::dependent : View::independent;
  const std::optional<CapacityPlan> plan = plans_up_to(view, link, options).in(view);
  if (!plan) {
    throw InvalidInput(
        "the link is too large to prove any capacity enough under these rates; plan for dependent "
        "rates, use a coarser bandwidth unit, or raise the budget");
  }
  return *plan;
}

}  // namespace holdfast
