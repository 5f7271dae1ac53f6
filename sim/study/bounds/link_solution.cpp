#include "sim/study/bounds/link_solution.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "controller/link/methods.hpp"
#include "controller/service/extremes.hpp"
#include "sim/study/bounds/audit.hpp"
#include "sim/study/bounds/found_policy.hpp"
#include "sim/study/bounds/policy_bounds.hpp"
#include "sim/study/bounds/probes.hpp"
#include "sim/study/check.hpp"
#include "sim/study/parallel.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

std::vector<Refusal> refusals_of(const LinkModel& link, const AdmissionPolicy& policy) {
  const std::vector<bool> reached = reachable_states(link.model, link.policy_of(policy));
  std::vector<Refusal> refusals;
  link.states.for_each([&](std::size_t state, std::span<const int> calls) {
    for (std::size_t k = 0; k < calls.size(); ++k) {
      const double admit = policy.probability(calls, k);
      if (admit < 1 && link.states.fits(calls, k)) {
        refusals.push_back({.state = static_cast<std::uint32_t>(state),
                            .call_class = static_cast<std::uint16_t>(k),
                            .reachable = reached[state],
                            .admit = admit});
      }
    }
  });
  return refusals;
}

/// Where there is a choice, an adaptive policy comes last, since it needs only some of the bounds.
std::vector<std::size_t> first_alike(const std::vector<PolicyResult>& results) {
  std::vector<std::size_t> order(results.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_partition(
      order, [&](std::size_t p) { return results[p].kind != PolicyKind::adaptive; });
  std::vector<std::size_t> first;
  first.reserve(results.size());
  for (const PolicyResult& policy : results)
    first.push_back(
        *std::ranges::find_if(order, [&](std::size_t p) { return act_alike(results[p], policy); }));
  return first;
}

/// `alike` is by the states that the ranges reach. A regime may also bring a class that they lack.
void mark_alike_in_simulation(const Link& link, const std::vector<std::size_t>& alike,
                              std::vector<SolvedPolicy>& policies) {
  const bool all_arrive = std::ranges::all_of(
      link.classes, [](const CallClass& calls) { return calls.arrival_rate.high > 0; });
  for (std::size_t p = 0; p < policies.size(); ++p) {
    const auto is_same = [&](std::size_t q) {
      return all_arrive && alike[q] == alike[p] && !policies[q].control.has_controller() &&
             !policies[p].control.has_controller();
    };
    std::size_t& first = policies[p].first_alike = 0;
    while (first < p && !is_same(first)) ++first;
  }
}

/// Where throughput is the whole question, as in the paper, each of its bounds has the whole
/// budget. Otherwise all bounds share it. Most take far less than their share.
double budget_of_a_bound(const Scenario& scenario, std::size_t policies) {
  if (!wants_service(scenario)) return scenario.solver.budget;
  const auto is_bounded = [&](Measure measure) { return !is_nil(scenario.link, measure); };
  const auto measures = 3 + std::ranges::count_if(class_measures(scenario.link), is_bounded);
  return 0.6 * scenario.solver.budget / static_cast<double>(policies) /
         static_cast<double>(measures);
}

void add_notes_on_queues(const Scenario& scenario, Result& result) {
  const auto note = [&](std::string text) {
    if (std::ranges::count(result.notes, text) == 0) result.notes.push_back(std::move(text));
  };
  const Link& link = scenario.link;
  for (const PolicyResult& policy : result.policies) {
    if (!policy.moving_bounds()) {
      note(fmt::format(
          "the bounds were not computed {}for {}, so only simulation gives values there: {}",
          policy.analysis ? "over the ranges " : "", policy.name, why_unproven(scenario)));
      continue;
    }
    for (const Measure measure : class_measures(link)) {
      const std::string& name = link.classes[measure.call_class].name;
      const Stability& stability = policy.service->stability[measure.call_class];
      const bool missing = scenario.dependent_bounds && !policy.service->of(measure).dependent;
      if (measure.kind == Measure::Kind::service_level && missing)
        note(
            "a service level is proven over the ranges only for one class or alike ones without "
            "retries, so here "
            "it is proven at the nominal rates, and simulated at others");
      if (measure.kind == Measure::Kind::mean_wait &&
          std::ranges::count(stability.in_view, Meets::unknown) > 0)
        note(
            fmt::format("under {}, it is not decided for all rates whether the queue of {} stays "
                        "finite, so its mean wait has no bound there",
                        policy.name, name));
    }
  }
}

void add_notes(const Scenario& scenario, Result& result) {
  const auto any = [&](auto test) { return std::ranges::any_of(result.policies, test); };
  const bool any_law = any(
      [](const PolicyResult& policy) { return policy.service && policy.service->any_holding_law; });
  if (!all_exponential(scenario) &&
      any([](const PolicyResult& policy) { return policy.analysis.has_value(); })) {
    result.other_laws = true;
    result.notes.push_back(fmt::format(
        "the bounds are not promised: they assume exponential holding times, and this scenario has "
        "others{}",
        any_law || !is_listable(scenario.link)
            ? ". Under admit-all and limits, those for fixed rates hold for any holding law"
            : ""));
  }
  for (const PolicyResult& policy : result.policies) {
    constexpr std::size_t enough_points = 32;
    if (policy.adaptation && policy.adaptation->points < enough_points &&
        scenario.link.has_ranges())
      result.notes.push_back(fmt::format(
          "the budget covered only {} points of the ranges for {}, which keeps its guarantee but "
          "may gain little; raise solver.budget",
          policy.adaptation->points, policy.name));
  }
  if (is_listable(scenario.link)) return;
  if (!scenario.names_its_policies)
    result.notes.push_back(
        "the policy is admit-all, since median and maxmin need the states listed, and " +
        why_unlisted(scenario.link));
  std::vector<std::string> without_any;
  std::vector<std::string> without_moving;
  for (const PolicyResult& policy : result.policies) {
    if (policy.has_memory()) continue;
    if (!policy.analysis) {
      without_any.push_back(policy.name);
    } else if (!policy.analysis->has_independent() && scenario.link.has_ranges()) {
      without_moving.push_back(policy.name);
    }
  }
  if (!without_moving.empty()) {
    result.notes.push_back(fmt::format("the bounds were not computed for moving rates under {}: {}",
                                       fmt::join(without_moving, ", "),
                                       why_unlisted(scenario.link)));
  }
  if (!without_any.empty()) {
    result.notes.push_back(fmt::format(
        "the bounds were not computed for {}, so only simulation gives values there: {}",
        fmt::join(without_any, ", "), why_unlisted(scenario.link)));
  }
}

void add_note_on_pace(Result& result) {
  std::vector<std::string> without;
  for (const PolicyResult& policy : result.policies) {
    if (policy.analysis && !policy.analysis->paced) without.push_back(policy.name);
  }
  if (!without.empty())
    result.notes.push_back(
        fmt::format("there are no paced bounds for {}, since they need those for moving rates",
                    fmt::join(without, ", ")));
}

}  // namespace

LinkSolution solve_link(const Scenario& scenario, bool for_simulation, const Context& context) {
  check(scenario, for_simulation);
  LinkSolution solution{.result = {.link = scenario.link, .states = count_states(scenario.link)}};
  std::optional<LinkModel> link;
  if (can_list_tables(scenario.link)) {
    context.report("listing the states");
    link.emplace(scenario.link);
  }
  std::vector<PolicyResult>& results = solution.result.policies;
  for (const PolicyChoice& choice : scenario.policies) {
    results.push_back({.name = choice.name,
                       .kind = choice.kind,
                       .rates = choice.rates,
                       .objective = choice.objective,
                       .listed = link && !choice.controller,
                       .follows_slots = varying_capacity(scenario) != nullptr});
    solution.policies.push_back(
        {given_policy(scenario.link, choice), ByMeasure<ExtremeRates>(scenario.link)});
  }

  std::vector<std::optional<FoundPolicy>> found(results.size());
  in_parallel(results.size(), [&](std::size_t p) {
    found[p] = find_policy(
        scenario, scenario.policies[p], [&]() -> const LinkModel& { return *link; }, context);
    AdmissionPolicy& policy = solution.policies[p].control.policy = found[p]->policy;
    if (scenario.policies[p].controller) return;
    if (!policy.is_table()) results[p].rule = policy.rule();
    results[p].proven_best = found[p]->proven_best;
    if (link) results[p].refusals = refusals_of(*link, policy);
    if (link && results[p].refusals.empty() && !results[p].follows_slots)
      found[p]->policy = policy = AdmissionPolicy::admit_all(scenario.link);
  });

  // Policies often turn out the same, and are then bounded once.
  const std::vector<std::size_t> alike = first_alike(results);
  if (link) {
    // The chains take the model's place, since memory limits the size of a link.
    in_parallel(results.size(), [&](std::size_t p) {
      if (alike[p] == p && results[p].listed)
        found[p]->chain = chain_of(link->model, link->policy_of(found[p]->policy));
      if (found[p]->throughput && !for_simulation) found[p]->throughput->bias = Bias();
    });
    link->keep_frame_only();
  }
  Scenario each = scenario;
  each.solver.budget = budget_of_a_bound(scenario, std::set(alike.begin(), alike.end()).size());
  const auto bounds_of = [&](std::size_t p) {
    return PolicyBounds{.scenario = each,
                        .choice = scenario.policies[p],
                        .for_simulation = for_simulation,
                        .context = context,
                        .result = results[p],
                        .solved = solution.policies[p]};
  };
  in_parallel(results.size(), [&](std::size_t p) {
    if (alike[p] != p) return;
    bounds_of(p).all(link, *found[p]);
    probe(scenario.link, found[p]->policy, results[p],
          options_for(scenario.solver, context, scenario.policies[p], "the audit"));
  });
  for (std::size_t p = 0; p < results.size(); ++p) {
    solution.policies[p] = solution.policies[alike[p]];
    solution.policies[p].control = found[p]->policy;
    results[p].analysis = results[alike[p]].analysis;
    results[p].service = results[alike[p]].service;
    if (results[p].listed && results[p].analysis) results[p].analysis->optimum = found[p]->optimum;
  }
  for (std::size_t p = 0; p < results.size(); ++p) {
    solution.policies[p].control.own = scenario.policies[p].controller;
    if (found[p]->adaptive) bounds_of(p).make_adaptive(*found[p]);
  }
  mark_alike_in_simulation(scenario.link, alike, solution.policies);
  scenario.link.has_queues() ? add_notes_on_queues(scenario, solution.result)
                             : add_notes(scenario, solution.result);
  if (scenario.link.dwell) add_note_on_pace(solution.result);
  audit(solution.result);
  return solution;
}

}  // namespace holdfast
