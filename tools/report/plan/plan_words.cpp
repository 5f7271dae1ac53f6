#include "tools/report/plan/plan_words.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/promise_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

/// The share of its calls that a class without a target may lose before the conclusion says so.
constexpr double worth_a_warning = 0.1;

/// "; without that rule it takes 22".
std::string without_rule(const CapacityPlan& plan) {
  if (plan.rule.capacity == plan.admit_all.capacity) return "";
  return "; without that rule it takes " + whole(plan.admit_all.capacity);
}

std::string how_much_less(const Link& link, const CapacityPlan& plan,
                          const SimulatedPlans& simulated) {
  const Plan& rule = plan.rule;
  if (plan.least_possible == rule.capacity) return "No admission policy does it with fewer.";
  if (rule.capacity == link.widest() &&
      !std::ranges::max(link.classes, {}, &CallClass::size).has_target()) {
    return fmt::format(
        "One of the {}, which have no target, takes {}; without that class, fewer may do.",
        calls_words(std::ranges::max(link.classes, {}, &CallClass::size).name),
        capacity_words(link, rule.capacity));
  }
  if (!methods::loss_bounds.handles(link) && rule.proven_least())
    return link.classes.size() == 1 ? "Fewer do not." : "No rule does it with fewer.";
  const std::string none = simulated.dependent ? "No rule was proven for fewer"
                           : simulated.searched
                               ? "No rule was found for fewer, by proof or by simulation"
                               : "No rule was found for fewer";
  if (!methods::loss_bounds.handles(link))
    return fmt::format("{}, though one may exist from {} up.", none, whole(rule.at_least));
  const std::string floor = fmt::format("no policy of any kind can with fewer than {}",
                                        capacity_words(link, plan.least_possible));
  if (rule.proven_least()) return "No rule does it with fewer, and " + floor + ".";
  if (rule.at_least <= plan.least_possible)
    return none + (simulated.dependent ? ", and " : ", though one may exist; ") + floor + ".";
  return fmt::format("{}, though one may exist from {} up; {}.", none, whole(rule.at_least), floor);
}

struct Neglect {
  std::string harm;  ///< a clause; empty if there is none
  Sentences keys;    ///< the targets that would limit it
};

/// What a plan does that no target limits, where that is much. With `has_target`, only to the
/// classes that have some other target, or only to those that have none.
Neglect neglected(const Link& link, const Plan& plan, bool over_ranges,
                  std::optional<bool> has_target = std::nullopt) {
  // A share that is not known may be anything. Of a simulation, only the estimate counts.
  const auto share_of = [&](Measure measure) {
    if (target_of(link, measure) ||
        (about(measure).needs_waiting && !link.classes[measure.call_class].waits()))
      return Measured{};
    const Measured share = plan.values.of(measure).value_or(Measured{0, 0, 1, false});
    return plan.evidence == Evidence::proof ? share
                                            : Measured{share.value, share.value, share.value};
  };
  Sentences lost, endless, slow, keys;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& own = link.classes[k];
    if (own.arrival_rate.high == 0 || (has_target && own.has_target() != *has_target)) continue;
    // A service level bounds both ways in which a call can go unserved.
    if (own.service_level && own.service_level->share >= 0.5) continue;
    // An attempt that is made again is no lost call, and nor is it one beyond a target for failure.
    const bool by_failure = own.retry || own.max_failure;
    const Measure first = by_failure ? Measure::failure(k) : Measure::blocking(k);
    const Measured blocked = share_of(first),
                   abandoned = by_failure ? Measured{} : share_of(Measure::abandonment(k));
    const Range share{blocked.low + abandoned.low, std::min(blocked.high + abandoned.high, 1.0)};
    const std::string calls = calls_words(own.name);
    const std::optional<Measured>& wait = plan.values.of(Measure::mean_wait(k));
    if (own.waits() && (!wait || std::isinf(wait->high))) {
      endless.push_back(calls);
    } else if (own.waits() && !own.max_mean_wait && !own.service_level &&
               (plan.evidence == Evidence::proof ? wait->low : wait->value) >
                   1 / own.holding_rate.low) {
      slow.push_back(fmt::format("{} wait {} on average", calls, span_of_time(wait->value)));
    }
    if (share.high < worth_a_warning) continue;
    for (const auto& [measure, part] :
         {std::pair(first, blocked), {Measure::abandonment(k), abandoned}}) {
      if (part.high >= worth_a_warning / 2)
        add_once(keys, fmt::format("a {}", about(measure).target_key));
    }
    lost.push_back(
        share.low > 1 - 1e-9 && !over_ranges
            ? "all " + calls
            : fmt::format("{}{} of the {}",
                          over_ranges || !blocked.converged || !abandoned.converged ? "up to " : "",
                          percent_at_most({share.high, share.high, share.high}), calls));
  }
  Sentences parts;
  if (!lost.empty()) parts.push_back("loses " + in_full(lost));
  if (!slow.empty()) parts.push_back((over_ranges ? "may make " : "makes ") + in_full(slow));
  if (!endless.empty()) parts.push_back("may leave " + in_full(endless) + " waiting without end");
  if (!slow.empty() || !endless.empty()) keys.emplace_back("a max_mean_wait");
  return {in_full(parts), keys};
}

/// " That loses 40% of the video calls.", for a plan that is only mentioned.
std::string at_a_price(const Link& link, const Plan& plan, bool over_ranges) {
  const std::string harm = neglected(link, plan, over_ranges).harm;
  return harm.empty() ? "" : " That " + harm + ".";
}

/// A warning of the capacities above admit-all's that are proven to miss a target, if there are
/// any.
std::optional<std::string> larger_that_fail(const Result& result, int capacity) {
  std::vector<Range> stretches;
  bool previous_failed = false;
  for (const CurvePoint& point : result.plans->curve) {
    bool fails = false;
    for (const Target& target : targets_of(*result.link))
      fails = fails || (point.capacity > capacity &&
                        target.met_by(as_bracket(point.dependent.of(target.measure))) == Meets::no);
    if (fails && !previous_failed) stretches.push_back(Range::exactly(point.capacity));
    if (fails) stretches.back().high = point.capacity;
    previous_failed = fails;
  }
  if (stretches.empty()) return std::nullopt;
  Sentences words;
  for (const auto& [low, high] : stretches)
    words.push_back(low == high ? whole(low) : whole(low) + " to " + whole(high));
  return fmt::format(
      "More is not always safer: under admit-all, capacities such as {} miss a target, because "
      "more wide calls then fit.",
      listed(words, "and"));
}

void describe_moving_rates(const Link& link, const CapacityPlans& plans, Sentences& out) {
  if (plans.independent) {
    const Plan& fixed = plans.dependent->rule;
    const Plan& moving = plans.independent->rule;
    out.push_back(
        moving.acts_like(fixed)
            ? fmt::format("The same {} the targets however the rates move within their ranges.",
                          fixed.admits_all() ? "capacity meets" : "capacity and rule meet")
            : fmt::format("For rates that move in any way within their ranges{}, it takes {}{}.",
                          link.max_load ? ", even past max_load" : "",
                          capacity_words(link, moving.capacity),
                          moving.admits_all() ? ""
                                              : condition_words(link, moving, true) +
                                                    without_rule(*plans.independent)));
    if (neglected(link, moving, true).harm != neglected(link, fixed, true).harm)
      out.back() += at_a_price(link, moving, true);
  }
}

std::string nominal_words(const Result& result) {
  const Link& link = *result.link;
  const std::optional<CapacityPlan>& proven = result.plans->nominal;
  const SimulatedPlan* simulated = result.simulated_plans.in(View::nominal);
  if (!proven)
    return fmt::format("The nominal rates alone would take {}, in simulation.",
                       capacity_words(link, simulated->capacity));
  return fmt::format(
      "The nominal rates alone would take {}{}{}.{}",
      capacity_words(link, proven->admit_all.capacity),
      proven->rule.capacity < proven->admit_all.capacity
          ? ", or " + whole(proven->rule.capacity) + " with a rule"
          : "",
      simulated != nullptr ? fmt::format(" ({} in simulation)", whole(simulated->capacity)) : "",
      at_a_price(link, proven->rule, false));
}

/// The staff, and any harm that no target limits.
std::string consequences(const Link& link, const Plan& plan, bool over_ranges) {
  std::string words = staff_words(link, plan);
  for (const bool has_target : {false, true}) {
    const auto [harm, keys] = neglected(link, plan, over_ranges, has_target);
    if (harm.empty()) continue;
    words += fmt::format(" This plan {}, {}, give them {} and plan again.", harm,
                         has_target ? "which their targets allow. If that is too much"
                                    : "for which no target is set. If those calls matter",
                         listed(keys, "and"));
  }
  return words;
}

std::string at_known_rates(const Link& link) {
  return link.has_ranges() ? "at the nominal rates" : "at these rates";
}

std::string proven_words(const Result& result, const CapacityPlan& plan, bool over_ranges) {
  const Link& link = *result.link;
  return fmt::format(
      "{}{}{}. {}{}", result.simulated_plans.other_laws ? "With exponential holding times, " : "",
      claim_words(link, plan.rule,
                  over_ranges ? "for any fixed rates in the ranges" : at_known_rates(link), true),
      without_rule(plan), how_much_less(link, plan, result.simulated_plans),
      consequences(link, plan.rule, over_ranges));
}

std::string simulated_words(const Result& result, const Plan& plan, bool is_alone,
                            bool over_ranges) {
  const Link& link = *result.link;
  return fmt::format(
      "In simulation{}, {}. That is not proven: each target held with {} confidence {}.{}",
      result.simulated_plans.other_laws ? " with the scenario's own laws" : "",
      is_alone ? claim_words(link, plan, "", true)
               : capacity_words(link, plan.capacity) +
                     (plan.capacity == 1 ? " is enough" : " are enough") +
                     condition_words(link, plan, true),
      percent_given(plan.confidence),
      over_ranges ? fmt::format("at the worst of {} that were tried within the ranges",
                                counted(static_cast<double>(plan.rates_searched),
                                        "set of fixed rates", "sets of fixed rates"))
                  : at_known_rates(link),
      consequences(link, plan, over_ranges));
}

std::string cure_words(const Link& link, const Cure& cure, int capacity) {
  Sentences limits;
  for (std::size_t k = 0; k < cure.places.size(); ++k) {
    if (cure.places[k])
      limits.push_back(whole(*cure.places[k]) + " " + calls_words(link.classes[k].name));
  }
  const bool had_limit = std::ranges::any_of(link.classes, [](const CallClass& calls) {
    return calls.serves_abandoned && calls.places();
  });
  return fmt::format(
      "A shorter queue is the cheaper cure: in simulation, {} {} if at most {} may wait "
      "(max_waiting){}; with {} it takes {}.",
      capacity_words(link, cure.plan.capacity), cure.plan.capacity == 1 ? "does" : "do",
      in_full(limits),
      cure.plan.admits_all() ? "" : ", and" + condition_words(link, cure.plan, false).substr(1),
      had_limit ? "today's limit" : "no limit", whole(capacity));
}

}  // namespace

Sentences describe_plan(const Result& result) {
  const Link& link = *result.link;
  const CapacityPlans& plans = *result.plans;
  const SimulatedPlans& by_simulation = result.simulated_plans;
  const View view = result.view_to_buy();
  const bool fixed = link.has_ranges() && view == View::dependent;
  const Offer offer = result.offer(view);
  const std::optional<CapacityPlan>& proven = plans.in(view);
  Sentences out;
  if (proven) out.push_back(proven_words(result, *proven, fixed));
  if (fixed && proven) describe_moving_rates(link, plans, out);
  if (offer.simulated != nullptr) {
    out.push_back(simulated_words(result, *offer.simulated, !proven, fixed));
    if (!proven && offer.without_rule != nullptr)
      out.push_back(fmt::format("Without that rule it takes {}, in simulation.",
                                capacity_words(link, offer.without_rule->capacity)));
  } else if (by_simulation.other_laws && proven) {
    out.push_back(
        fmt::format("With the scenario's own laws, no rule was confirmed in simulation. The {} "
                    "without a rule hold under any law.",
                    capacity_words(link, proven->admit_all.capacity)));
  }

  if (has(link, Feature::vain_work))
    out.emplace_back("With that capacity, the link also recovers from a backlog.");
  if (by_simulation.cure)
    out.push_back(cure_words(link, *by_simulation.cure, offer.lead->capacity));
  if (fixed && result.offer(View::nominal).lead != nullptr) out.push_back(nominal_words(result));
  if (!proven) return out;
  if (!proven->admit_all.proven_least()) {
    out.push_back(
        fmt::format("Admit-all was not decided for capacities from {} up to below {}; a larger "
                    "solver.budget may settle that.",
                    whole(proven->admit_all.at_least), whole(proven->admit_all.capacity)));
  }
  if (const auto warning = larger_that_fail(result, proven->admit_all.capacity))
    out.push_back(*warning);
  return out;
}

}  // namespace holdfast
