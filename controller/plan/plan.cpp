#include "controller/plan/plan.hpp"

#include <algorithm>
#include <utility>

#include "controller/model/error.hpp"
#include "controller/plan/view_search.hpp"
#include "controller/service/extremes.hpp"

namespace holdfast {
namespace {

constexpr int most_curve_points = 48;
/// Of the budget, for the whole curve. It is a picture, so a rough bracket will do.
constexpr double for_the_curve = 0.04;

CapacityPlans plans_up_to(View widest, const Link& given, const SolveOptions& options) {
  check_for_planning(given);
  Link link = given;
  link.capacity = most_capacity;
  CapacityPlans plans;
  Judge nominal(link.at(link.nominal_rates()), Rates::dependent, options, {});
  plans.nominal = search_view(nominal, std::nullopt, "nominal rates", options);
  if (!link.has_ranges()) plans.dependent = plans.independent = plans.nominal;
  if (!link.has_ranges() || !plans.nominal) return plans;

  Judge fixed(link, Rates::dependent, options, {});
  plans.dependent = search_view(fixed, plans.nominal, "fixed rates", options);
  if (widest == View::dependent) return plans;

  // Moving rates ignore the cap, so the heaviest corner is a witness.
  link.max_load.reset();
  std::vector<LinkRates> witnesses = fixed.witnesses();
  LinkRates& heaviest = *witnesses.emplace(witnesses.begin());
  for (const CallClass& calls : link.classes) {
    heaviest.arrival.push_back(calls.arrival_rate.high);
    heaviest.holding.push_back(calls.holding_rate.low);
  }
  Judge moving(link, Rates::independent, options, witnesses);
  plans.independent = search_view(moving, plans.dependent ? plans.dependent : plans.nominal,
                                  "moving rates", options);
  return plans;
}

/// What is proven for moving rates holds for fixed ones too, should their own search have done
/// worse.
void share_designs(const std::optional<CapacityPlan>& wider, std::optional<CapacityPlan>& narrower,
                   const Link& link, const SolveOptions& options) {
  if (!wider || !narrower || wider->rule.capacity >= narrower->rule.capacity) return;
  Design& design = narrower->rule;
  design.capacity = wider->rule.capacity;
  design.rule = wider->rule.rule;
  design.blocking =
      Judge(link, Rates::dependent, options, {})
          .blocking(design.capacity, design.rule, {1e9 * for_the_curve * options.budget});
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
    const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
    if (!has_product_form(link, policy)) break;
    double work = 0;
    const std::vector<Bracket> nominal = nominal_blocking(link, policy, options, work).value();
    CurvePoint& point =
        curve.emplace_back(CurvePoint{.capacity = capacity, .nominal = {}, .dependent = {}});
    for (std::size_t k = 0; k < nominal.size(); ++k) {
      point.nominal.push_back(nominal[k].value);
      point.dependent.push_back(
          find_extreme(link, policy, Measure::blocking(k), Extreme::max, options)->value);
    }
  }
  return curve;
}

}  // namespace

void check_for_planning(Link link) {
  link.capacity = most_capacity;
  check(link);
  if (!link.has_targets()) {
    throw InvalidInput(
        "no class has a blocking target, so there is nothing to plan for; give at least one a "
        "max_blocking, as in max_blocking = \"1%\"");
  }
}

CapacityPlans plan_capacity(const Link& link, const SolveOptions& options) {
  CapacityPlans plans = plans_up_to(View::independent, link, options);
  if (!plans.nominal) return plans;
  share_designs(plans.independent, plans.dependent, link, options);
  share_designs(plans.dependent, plans.nominal, link.at(link.nominal_rates()), options);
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
