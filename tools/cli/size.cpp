#include "tools/cli/fitting.hpp"
#include "tools/cli/planned_files.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/report/size/size_view.hpp"

namespace holdfast {
namespace {

/// The scenario that `plan` would read from what `fit` prints.
ScenarioFile as_file(const FittedScenario& fitted, const Arguments& arguments) {
  return open_scenario(
      Source::in_memory("the scenario fitted to " + fitted.file.name, fitted.toml()),
      Purpose::planning, arguments);
}

Scenario scenario_in(const ScenarioFile& file, const Arguments& arguments) {
  return lone_link(file, file.point(0), arguments);
}

OfferedCalls as_in(const Scenario& scenario, OfferedCalls calls) {
  calls.seed = scenario.simulation.seed;
  calls.patience_laws = scenario.patience_laws;
  return calls;
}

LogTrial try_on(const OfferedCalls& calls, Link link, const Candidate& candidate) {
  link.capacity = candidate.capacity;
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
  const Scenario scenario = scenario_in(as_file(*fitted, arguments), arguments);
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

/// What the parts of a product that are made later need.
struct Sized {
  Sized(const Arguments& arguments, const Console& console)
      : fitting(arguments, console, arguments.has("json")),
        record{fitting.fit()},
        file(as_file(record.fitted, arguments)),
        scenario(scenario_in(file, arguments)) {}

  std::vector<OutputFile> tables() const {
    FittedScenario fitted = record.fitted;
    if (!fitted.timetable_file.empty()) fitted.timetable_file = "timetable.csv";
    std::vector<OutputFile> files = fitted_files(fitted, "fitted.toml");
    const auto add = [&](std::vector<OutputFile> more) {
      std::ranges::move(more, std::back_inserter(files));
    };
    const Sizing& sizing = record.sizing;
    if (sizing.plans) {
      add(csv_files(record.plan_record()));
      add(planned_files(file, 0, *sizing.plans, ""));
    }
    if (sizing.passed_over || sizing.basis == Sizing::Basis::log) {
      std::erase_if(files, [](const OutputFile& own) { return own.name == "scenario.toml"; });
      add({{"scenario.toml",
            file.with_design(0, sizing.link,
                             {sizing.link.capacity, sizing.rule,
                              "The capacity that 'holdfast size' chose, with no rule."})}});
    }
    if (record.replayed)
      add(csv_files(ReplayRecord{.name = {}, .points = {*record.replayed}}, fitting.calls()->log));
    return files;
  }

  Fitting fitting;
  SizeRecord record;
  ScenarioFile file;
  Scenario scenario;
};

}  // namespace

ExitStatus size_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const auto sized = std::make_shared<Sized>(arguments, console);
  const std::optional<OutputFolder> folder = open_output(arguments);
  const Fitting& fitting = sized->fitting;
  SizeRecord& record = sized->record;
  fitting.write_timetable(record.fitted);
  about_file(fitting.file().name, [&] {
    Progress progress(console);
    const Context context = progress.context(false);
    const std::optional<OfferedCalls> calls =
        fitting.calls() != nullptr ? std::optional(as_in(sized->scenario, *fitting.calls()))
                                   : std::nullopt;
    in_parallel({[&] {
                   record.sizing = size_link(sized->scenario, record.fitted.needs,
                                             calls ? &*calls : nullptr, context);
                   if (calls) add_trials(*calls, record);
                 },
                 [&] {
                   if (calls) record.backtest = backtest_of(fitting, arguments, context);
                 }});
  });
  record.seconds = clock.seconds();

  const Provenance provenance{arguments.as_typed, sized->file.text()};
  const Product product{.text = terminal_text(size_sections(record)),
                        .conclusion = size_conclusion(record),
                        .tables = [sized] { return sized->tables(); },
                        .page =
                            [sized, provenance] {
                              return size_page(sized->record, provenance,
                                               sized->scenario.simulation.seed);
                            }};
  if (arguments.has("json")) {
    for (const std::string& warning : record.warnings()) console.warn(warning);
  }
  deliver(product, to_json(record), folder, arguments, console);
  return done;
}

}  // namespace holdfast
