#include <fmt/format.h>

#include "sim/study/bounds/analysis.hpp"
#include "sim/study/bounds/audit.hpp"
#include "sim/study/bounds/probes.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {

Result plan(const Scenario& scenario, const Context& context) {
  const auto refuse = [&] {
    throw InvalidInput("no plan can be proven, since " + why_unproven(scenario) +
                       "; try capacities with 'holdfast run' and a sweep over link.capacity");
  };
  check_for_planning(scenario.link);
  if (!can_be_proven(scenario)) refuse();
  SolveOptions options = options_for(scenario.solver, context, "the plan");
  if (context.progress && !context.trace && !scenario.solver.trace) {
    options.trace = [&](const Step& step) {
      context.report(fmt::format("planning for {}: capacity {:.0f}", step.what, step.value));
    };
  }
  Result result{.link = scenario.link, .plans = plan_capacity(scenario.link, options)};
  const CapacityPlans& plans = *result.plans;
  if (!plans.nominal && scenario.link.has_queues()) refuse();
  if (!plans.nominal) {
    throw InvalidInput(
        "the load needs more bandwidth units than can be computed with; use a coarser unit");
  }
  result.link->capacity = plans.dependent.value_or(*plans.nominal).rule.capacity;
  result.states = count_states(*result.link);
  if (!plans.dependent && scenario.link.has_queues()) {
    result.notes.emplace_back(
        "there is a plan for the nominal rates only. Over ranges, a service level with a time is "
        "proven for one class or alike ones, and the other targets need the queues listed within "
        "solver.budget; check a capacity with 'holdfast run'");
  } else if (!plans.dependent)
    result.notes.emplace_back(
        "no capacity was proven enough for all fixed rates within the budget; raise solver.budget");
  if (!plans.independent && scenario.link.has_queues()) {
    if (plans.dependent)
      result.notes.emplace_back("no capacity was proven enough for moving rates");
  } else if (!plans.independent) {
    Link large = *result.link;
    large.capacity = plans.dependent.value_or(*plans.nominal).admit_all.capacity;
    result.notes.push_back("there is no plan for moving rates, which needs the states listed: " +
                           (is_listable(large)
                                ? "the budget did not cover that, so raise solver.budget"
                                : why_unlisted(large)));
  }
  if (!all_exponential(scenario)) {
    result.notes.emplace_back(
        "admit-all and limits keep their blocking under fixed rates for any holding law; "
        "reservations, moving rates and the least possible capacity assume exponential holding "
        "times, and this scenario has others");
  }
  audit(result);
  probe(scenario.link, plans, options);
  return result;
}

}  // namespace holdfast
