#include "sim/study/bounds/audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace holdfast {
namespace {

/// Points meet constraints and ranges only up to rounding, and so do their values.
constexpr double slack = 1e-9;

[[noreturn]] void withhold(const std::string& policy, const std::string& fault) {
  throw std::logic_error(
      fmt::format("policy '{}': {}, so the result is withheld; this is a fault in holdfast, please "
                  "report it with the scenario",
                  policy, fault));
}

/// `whole` is false where the independent bounds may be left out.
void audit(const std::string& policy, const Analysis& analysis, bool whole) {
  std::vector<Named> chain{{"nominal value", analysis.nominal}};
  const auto enclose = [&](std::string_view least, std::string_view most, const Bounds& bounds) {
    chain.insert(chain.begin(), {least, bounds.min});
    chain.push_back({most, bounds.max});
  };
  if (analysis.dependent) enclose("dependent min", "dependent max", *analysis.dependent);
  if (analysis.paced) enclose("paced min", "paced max", *analysis.paced);
  if (whole || analysis.has_independent())
    enclose("independent min", "independent max", analysis.independent);
  require_order(policy, chain);
  for (const Bracket& blocking : analysis.blocking) require_order(policy, {{"blocking", blocking}});
  if (analysis.optimum) require_order(policy, {{"optimum", *analysis.optimum}});
}

void audit(const std::string& policy, const Service& service, Measure measure) {
  const WorstCase& worst = service.of(measure);
  std::vector<Named> chain;
  if (worst.nominal) chain.push_back({about(measure).name, *worst.nominal});
  if (worst.dependent) chain.push_back({"worst under fixed rates", *worst.dependent});
  if (worst.paced) chain.push_back({"worst under paced rates", *worst.paced});
  if (worst.independent) chain.push_back({"worst under moving rates", *worst.independent});
  if (about(measure).worse == Extreme::min) std::ranges::reverse(chain);
  require_order(policy, chain);
}

void audit(const std::string& name, const Plan& plan, const Link& link, int least_possible) {
  for (const Measure measure : class_measures(link)) {
    const std::optional<Target> target = target_of(link, measure);
    const Bracket value = as_bracket(plan.values.of(measure));
    if (target || has_only_blocking(link)) require_order(name, {{about(measure).name, value}});
    if (target && target->met_by(value) != Meets::yes)
      withhold(name, fmt::format("its {} of {} is not proven to meet its target of {}",
                                 about(measure).name, value.value, target->value));
  }
  const auto exactly = [](double units) { return Bracket{units, units, units}; };
  require_order(name, {{"least possible capacity", exactly(least_possible)},
                       {"capacity", exactly(plan.capacity)}});
}

}  // namespace

void require_order(const std::string& policy, const std::vector<Named>& values) {
  double size = 0;
  for (const auto& [name, bracket] : values) {
    if (!bracket.is_computed()) withhold(policy, fmt::format("its {} was not computed", name));
    size = std::max(size, std::abs(bracket.value));
  }
  for (auto lower = values.begin(); lower != values.end(); ++lower) {
    for (auto higher = lower + 1; higher != values.end(); ++higher) {
      if (lower->bracket.low <= higher->bracket.high + slack * size) continue;
      withhold(policy, fmt::format("its {} of {} lies above its {} of {}", lower->name,
                                   lower->bracket.value, higher->name, higher->bracket.value));
    }
  }
}

void audit(const Result& result) {
  for (const PolicyResult& policy : result.policies) {
    if (policy.analysis) audit(policy.name, *policy.analysis, policy.listed);
    if (const std::optional<Adaptation>& adaptation = policy.adaptation) {
      require_order(policy.name,
                    {{"guarantee", adaptation->guarantee},
                     {"ceiling", adaptation->ceiling.value_or(adaptation->guarantee)}});
    }
    if (!policy.service) continue;
    for (const Measure measure : class_measures(*result.link))
      audit(policy.name, *policy.service, measure);
    audit(policy.name, *policy.service, Measure::loss());
  }
  for (const View view : views) {
    if (!result.plans || !result.plans->in(view)) continue;
    const CapacityPlan& plan = *result.plans->in(view);
    audit("admit-all", plan.admit_all, *result.link, plan.least_possible);
    audit("rule", plan.rule, *result.link, plan.least_possible);
  }
}

}  // namespace holdfast
