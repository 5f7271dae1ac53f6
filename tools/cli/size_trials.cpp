#include "tools/cli/size_trials.hpp"

#include <algorithm>

#include "sim/study/parallel.hpp"

namespace holdfast {
namespace {

Source source_of(const FittedScenario& fitted) {
  return Source::in_memory("the scenario fitted to " + fitted.file.name, fitted.toml());
}

OfferedCalls as_in(const Scenario& scenario, OfferedCalls calls) {
  calls.seed = scenario.simulation.seed;
  calls.patience_laws = scenario.patience_laws;
  return calls;
}

LogTrial try_on(const OfferedCalls& calls, const Link& fitted, const Candidate& candidate) {
  const Link link = fitted.with_capacity(candidate.capacity);
  return {link, replay(link, AdmissionPolicy::from_rule(link, candidate.rule), calls)};
}

std::optional<Backtest> backtest_of(const Fitting& fitting, const Arguments& arguments,
                                    const Context& context) {
  const std::optional<Microseconds> cut = backtest_cut(fitting.calls()->log);
  if (!cut) return std::nullopt;
  const CallLog before =
      part_of(fitting.calls()->log, [&](Microseconds time) { return time < *cut; });
  const OfferedCalls past = fitting.calls()->among(before);
  std::optional<FittedScenario> fitted;
  try {
    fitted.emplace(fitting.fit(past));
  } catch (const InvalidInput&) {
    return std::nullopt;  // the half lacks something that the whole has, such as any wait
  }
  const Scenario scenario = ScenarioToSize(*fitted, arguments).scenario;
  const OfferedCalls seeded = as_in(scenario, past);
  const Sizing sizing = size_link(scenario, fitted->needs, &seeded, context);

  // Calls from before the cut take up room too. A link forgets them within the longest call, or a
  // day's queue.
  const Microseconds memory =
      std::ranges::max(before.calls, {}, &Call::duration).duration() + one_day;
  const CallLog after =
      part_of(fitting.calls()->log, [&](Microseconds time) { return time >= *cut - memory; });
  OfferedCalls rest = seeded.among(after);
  rest.counted_from = *cut;
  Backtest found{*cut, try_on(rest, sizing.link, {sizing.link.capacity, sizing.rule}),
                 std::nullopt};
  found.needs = needed_capacity(sizing.link, Rule::admit_all(sizing.link.classes.size()), rest,
                                demand_of(sizing.link, rest));
  return found;
}

void add_trials(const OfferedCalls& calls, SizeRecord& record) {
  const Sizing& sizing = record.sizing;
  const Link& link = sizing.link;
  const Replay& demand = record.fitted.needs.demand.value();
  const Rule open = Rule::admit_all(link.classes.size());
  ReplayPoint& point = record.replayed.emplace(
      ReplayPoint{{}, link, demand, needed_capacity(link, open, calls, demand)});
  point.policies.push_back({.name = "rule",
                            .replay = sizing.played.value(),
                            .needs = sizing.rule == open
                                         ? point.needs
                                         : needed_capacity(link, sizing.rule, calls, demand),
                            .admits_all = sizing.rule == open});
  point.logged = logged_fates(link, calls);
  const SimulatedPlan* smaller =
      sizing.plans ? sizing.plans->simulated_plans.in(View::dependent) : nullptr;
  if (smaller != nullptr && smaller->capacity < link.capacity)
    record.simulated = try_on(calls, link, {smaller->capacity, smaller->rule});
  if (const std::optional<int> given = record.fitted.given_capacity)
    record.given = try_on(calls, link, {*given, open});
}

}  // namespace

ScenarioToSize::ScenarioToSize(const FittedScenario& fitted, const Arguments& arguments)
    : file(open_scenario(source_of(fitted), Purpose::planning, arguments)),
      scenario(lone_link(file, file.point(0), arguments)) {
  if (!arguments.has("set")) return;
  const ScenarioFile unchanged(source_of(fitted), {}, std::nullopt, Purpose::planning);
  const Link logs = std::get<Scenario>(unchanged.point(0).scenario).link;
  const Link& link = scenario.link;
  const auto agree_in = [&](auto member) {
    return std::ranges::equal(logs.classes, link.classes, {}, member, member);
  };
  if (!agree_in(&CallClass::name) || !agree_in(&CallClass::size))
    throw InvalidInput(
        "--set cannot change the log's classes or their sizes; use --class and --size");
  has_own_ranges = !agree_in(&CallClass::arrival_rate) || !agree_in(&CallClass::holding_rate) ||
                   !agree_in(&CallClass::patience_rate) || logs.max_load != link.max_load ||
                   logs.shared_holding != link.shared_holding;
}

void size_on_log(const Fitting& fitting, const Scenario& scenario, const Arguments& arguments,
                 const Context& context, SizeRecord& record) {
  const std::optional<OfferedCalls> calls =
      fitting.calls() != nullptr ? std::optional(as_in(scenario, *fitting.calls())) : std::nullopt;
  in_parallel({[&] {
                 record.sizing =
                     size_link(scenario, record.fitted.needs, calls ? &*calls : nullptr, context);
                 if (calls) add_trials(*calls, record);
               },
               [&] {
                 if (calls) record.backtest = backtest_of(fitting, arguments, context);
               }});
}

}  // namespace holdfast
