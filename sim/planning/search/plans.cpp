#include <fmt/format.h>
#include <algorithm>

#include "controller/link/methods.hpp"
#include "controller/plan/floors.hpp"
#include "controller/queue/lone_queue.hpp"
#include "sim/planning/judges/simulation_judge.hpp"
#include "sim/planning/search/cure.hpp"
#include "sim/planning/search/simulated_search.hpp"
#include "sim/study/bounds/analysis.hpp"
#include "sim/study/bounds/audit.hpp"
#include "sim/study/bounds/probes.hpp"
#include "sim/study/check.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

/// The nominal rates of a link with ranges are only shown beside the plan that is bought.
constexpr double side_share = 0.2, side_stretch = 2;
/// With no proven plan to fall back on, a longer wait is better than no answer.
constexpr double sole_stretch = 10;

CapacityPlans proven_plans(const Scenario& scenario, const Context& context) {
  if (!can_be_proven(scenario)) return {};
  SolveOptions options = options_for(scenario.solver, context, "the plan");
  if (context.progress && !context.trace && !scenario.solver.trace) {
    options.trace = [&](const Step& step) {
      context.report(fmt::format("planning for {}: capacity {:.0f}", step.what, step.value));
    };
  }
  CapacityPlans plans = plan_capacity(scenario.link, options);
  probe(scenario.link, plans, options);
  return plans;
}

bool reserves(const Plan& plan) { return std::ranges::max(plan.rule.reserve) > 0; }

/// Nothing if the proven plan is known to be the least.
std::optional<SearchBrief> brief_for(const Scenario& scenario, const CapacityPlans& plans,
                                     View view) {
  const Link& link = scenario.link;
  const bool is_aside = view == View::nominal && link.has_ranges();
  const std::optional<CapacityPlan>& proven = plans.in(view);
  SearchBrief brief{.view = view == View::nominal ? "nominal rates" : "fixed rates",
                    .link = view == View::nominal ? link.at(link.nominal_rates()) : link,
                    .share = is_aside ? side_share : 1 - side_share,
                    .stretch = !proven    ? sole_stretch
                               : is_aside ? side_stretch
                                          : 1,
                    .wants_curve = !proven && !is_aside};
  if (all_exponential(scenario) && plans.nominal)
    brief.at_least = proven.value_or(*plans.nominal).rule.at_least;
  if (!proven) return brief;
  const Plan& sure =
      reserves(proven->rule) && !all_exponential(scenario) ? proven->admit_all : proven->rule;
  brief.to_beat = {sure.capacity, sure.rule};
  const bool is_least =
      link.classes.size() == 1 ? sure.proven_least() : brief.at_least == sure.capacity;
  return is_least ? std::nullopt : std::optional(brief);
}

/// Returns why there is none for fixed rates, if that is not for lack of a gain.
std::string add_simulated_plans(const Scenario& scenario, const Context& context, Result& result) {
  SimulatedPlans& simulated = result.simulated_plans;
  const CapacityPlans& plans = *result.plans;
  simulated.other_laws = !all_exponential(scenario) && plans.nominal &&
                         reserves(plans.dependent.value_or(*plans.nominal).rule);
  SearchOutcome outcome;
  if (const auto brief = brief_for(scenario, plans, View::dependent)) {
    outcome = search_by_simulation(scenario, *brief, context);
    simulated.searched = outcome.why_none.empty();
    simulated.admit_all = outcome.admit_all;
    if (!outcome.tried_rules)
      result.notes.emplace_back(
          "the budget did not cover a search of rules by simulation, and one may need less; raise "
          "solver.budget");
  }
  simulated.dependent = outcome.plan;
  if (!scenario.link.has_ranges()) {
    simulated.nominal = outcome.plan;
  } else if (auto brief = brief_for(scenario, plans, View::nominal)) {
    if (outcome.plan) brief->wider = {outcome.plan->capacity, outcome.plan->rule};
    simulated.nominal = search_by_simulation(scenario, *brief, context).plan;
  }
  return outcome.why_none;
}

/// Why no plan for fixed rates is proven, as a clause.
std::string why_not_proven(const Scenario& scenario, const CapacityPlans& plans) {
  const Link& link = scenario.link;
  if (methods::loss_bounds.handles(link))
    return plans.nominal ? "the budget did not cover all fixed rates (solver.budget raises it)"
                         : "the load needs more bandwidth units than can be computed with (a "
                           "coarser unit has fewer)";
  if (!plans.nominal) {
    Scenario open = scenario;
    open.policies.clear();
    return why_unproven(open);
  }
  return has_timed_service_level(link) && !is_lone_queue(link, Rule::admit_all(link.classes.size()))
             ? "over ranges, a service level with a time is proven only for one class or alike "
               "ones, without retries"
             : "the brackets over the ranges stayed too wide (solver.budget may narrow them)";
}

void add_notes(const Scenario& scenario, Result& result) {
  const CapacityPlans& plans = *result.plans;
  const bool lacks_moving = !plans.independent && scenario.link.has_ranges();
  if (!plans.dependent) {
    result.notes.push_back(fmt::format("no plan is proven{}, since {}",
                                       plans.nominal ? " over the ranges" : "",
                                       why_not_proven(scenario, plans)));
  } else if (const std::optional<std::size_t> k = class_at_natures_mercy(scenario.link)) {
    result.notes.push_back(
        fmt::format("there is no plan for moving rates: the arrivals of '{}' may fall to 0, so "
                    "they could all come while the link is full",
                    scenario.link.classes[*k].name));
  } else if (lacks_moving && !methods::loss_bounds.handles(scenario.link)) {
    result.notes.emplace_back("no capacity was proven enough for moving rates");
  } else if (lacks_moving) {
    const Link large = result.link->with_capacity(plans.dependent->admit_all.capacity);
    result.notes.push_back("there is no plan for moving rates, which needs the states listed: " +
                           (is_listable(large)
                                ? "the budget did not cover that, so raise solver.budget"
                                : why_unlisted(large)));
  }
  if (scenario.link.dwell)
    result.notes.emplace_back(
        "plans do not use uncertainty.dwell; the one for moving rates holds at any pace");
  if (!all_exponential(scenario) && plans.nominal) {
    result.notes.emplace_back(
        "admit-all and limits keep their blocking under fixed rates for any holding law; "
        "reservations, moving rates and the least possible capacity assume exponential holding "
        "times, and this scenario has others");
  }
}

std::string advice_from(const Link& link, const Cure& cure) {
  std::string limits;
  for (std::size_t k = 0; k < cure.places.size(); ++k) {
    if (cure.places[k])
      limits += fmt::format("{} class.{}.max_waiting = {}", limits.empty() ? "" : " and",
                            link.classes[k].name, *cure.places[k]);
  }
  return fmt::format(". With shorter queues, a capacity of {} will do: plan again with{}",
                     cure.plan.capacity, limits);
}

/// The search stops short of the lowest arrival rates, which matters if the worst lay at its edge.
void add_notes_on_edges(const SimulatedPlan& plan, Result& result) {
  const Link& link = *result.link;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const Range arrivals = link.classes[k].arrival_rate;
    const auto is_at_the_edge = [&](const Target& target) {
      const std::optional<Measured>& worst = plan.values.of(target.measure);
      return worst && worst->at.arrival[k] > arrivals.low * (1 + 1e-6) &&
             worst->at.arrival[k] <= least_arrivals_that_wait * arrivals.high * (1 + 1e-6);
    };
    if (link.has_queues() && link.classes[k].has_target() &&
        std::ranges::any_of(targets_of(link), is_at_the_edge))
      result.notes.push_back(
          fmt::format("the simulation found its worst rates where '{}' has few calls, and tried "
                      "none below a twentieth of its highest rate; fewer still may be worse",
                      link.classes[k].name));
  }
}

}  // namespace

Result plan(const Scenario& scenario, const Context& context) {
  check_for_planning(scenario);
  Result result{.link = scenario.link, .plans = proven_plans(scenario, context)};
  audit(result);
  if (context.proven) context.proven(result);
  const std::string why_none = add_simulated_plans(scenario, context, result);
  const Plan* lead = result.offer(result.view_to_buy()).lead;
  const std::optional<Cure>& cure = result.simulated_plans.cure =
      find_cure(scenario, lead, context);
  if (lead == nullptr)
    throw InvalidInput(
        fmt::format("no plan can be proven, since {}. Nor can one be simulated: {}{}",
                    why_not_proven(scenario, *result.plans), why_none,
                    cure ? advice_from(scenario.link, *cure) : ""));
  result.link->capacity = lead->capacity;
  result.states = count_states(*result.link);
  add_notes(scenario, result);
  if (result.simulated_plans.dependent)
    add_notes_on_edges(*result.simulated_plans.dependent, result);
  if (!why_none.empty()) result.notes.push_back("there is no plan by simulation: " + why_none);
  return result;
}

}  // namespace holdfast
