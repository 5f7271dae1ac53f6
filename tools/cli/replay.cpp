#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "controller/link/methods.hpp"
#include "sim/calls/fit.hpp"
#include "sim/calls/size_classes.hpp"
#include "sim/study/wants.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/readings.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/replay/replay_page.hpp"
#include "tools/report/replay/replay_tables.hpp"

namespace holdfast {
namespace {

std::vector<std::size_t> match_classes(const CallLog& log, const Link& link,
                                       const Arguments& arguments) {
  const std::vector<std::string> names = names_of(link.classes);
  if (!arguments.has("class") && log.classes == std::vector<std::string>{"calls"}) {
    if (names.size() == 1) return {0};
    fail_at(arguments.files.back(), 0,
            fmt::format(
                "the scenario has {} classes; name the column that tells them apart with --class",
                names.size()));
  }
  std::vector<std::size_t> on_link;
  for (const std::string& name : log.classes) {
    const std::optional<std::size_t> k = find_name(name, names);
    if (!k) {
      fail_at(arguments.files.back(), 0,
              fmt::format(
                  "the log's class {} is not in {}; add it as a [[class]] there, or rename it: {}",
                  in_quotes(name), arguments.files.front(), suggestion(name, names)));
    }
    on_link.push_back(*k);
  }
  return on_link;
}

/// Calls of their own sizes go to the classes that fit names after them, such as "jobs-64".
void split_as(const Link& link, CallLog& log) {
  SizeSteps steps(log.classes.size());
  for (std::size_t k = 0; k < steps.size(); ++k) {
    for (const CallClass& calls : link.classes) {
      if (calls.name == name_with_size(log.classes[k], calls.size)) steps[k].push_back(calls.size);
    }
    std::ranges::sort(steps[k]);
  }
  split_by_size(log, steps);
}

/// The time base of a fit with no flags. Stray dates can make too many windows to have one.
std::vector<Window> open_windows(const CallLog& log) {
  try {
    return windows_of(log, {.length = window_for(log)}).open;
  } catch (const InvalidInput&) {
    return {};
  }
}

class Replayer {
 public:
  Replayer(const CallLog& log, const Arguments& arguments, const Console& console)
      : log_(log), arguments_(arguments), console_(console), open_(open_windows(log)) {}

  ReplayPoint play(const SweepPoint& point) {
    const auto& scenario = std::get<Scenario>(point.scenario);
    OfferedCalls calls(log_, match_classes(log_, scenario.link, arguments_));
    calls.patience_laws = scenario.patience_laws;
    calls.hours = arguments_.read("hours", parse_hours);
    calls.seed = scenario.simulation.seed;
    Progress progress(console_);
    const std::vector<Control> policies = about_file(arguments_.files.front(), [&] {
      if (has_own_controller(scenario))
        methods::own_controllers.require(features_of(scenario.link));
      return admission_policies(scenario, progress.context(arguments_.has("verbose")));
    });
    if (!needs_ || !needs_->hold_for(scenario.link, calls))
      needs_.emplace(scenario.link, demand_of(scenario.link, calls, open_));
    progress.show("finding the capacity that the log needs");
    ReplayPoint result{needs_->start(scenario.link, calls, varying_capacity(scenario)),
                       point.settings};
    OfferedCalls scheduled = calls;
    scheduled.slots = varying_capacity(scenario);
    for (std::size_t p = 0; p < policies.size(); ++p) {
      progress.show("replaying " + scenario.policies[p].name);
      needs_->add(scenario.policies[p].name, policies[p].policy,
                  replay(scenario.link, policies[p], scheduled, open_), calls, result);
      if (!point.settings.empty()) result.policies.back().replay.was_blocked = std::vector<bool>();
    }
    return result;
  }

 private:
  const CallLog& log_;
  const Arguments& arguments_;
  const Console& console_;
  std::vector<Window> open_;
  std::optional<LogNeeds> needs_;  // kept from one point of a sweep to the next
};

}  // namespace

ExitStatus replay_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const ScenarioFile file = open_scenario(arguments, console);
  const SweepPoint first = file.point(0);
  const Scenario& scenario = link_in(file, first, arguments);
  about_file(arguments.files.front(), [&] { methods::replay.require(features_of(scenario.link)); });
  std::set<std::string> paths;
  for (std::size_t index = 0; index < file.points() && arguments.has("out"); ++index)
    std::ranges::move(file.point(index).other_paths, std::inserter(paths, paths.end()));
  const std::optional<OutputFolder> folder =
      check_output(arguments, {"replay.csv", "by-hour.csv", "report.html", "result.json"},
                   {paths.begin(), paths.end()});
  const auto log_file = std::make_shared<LogFile>(open_log(
      arguments, std::span(arguments.files).subspan(1),
      {has(scenario.link, Feature::waiting), varying_capacity(scenario) != nullptr}, console));
  warn_of_reading(*log_file, console);
  auto* log = std::get_if<CallLog>(&log_file->log);
  if (log == nullptr) {
    fail_at(arguments.files.back(), 0,
            "these are counts per interval, and replay needs single calls; name their --duration "
            "or --end");
  }
  if (log->has_sizes) split_as(scenario.link, *log);
  if (const std::string remark = log_file->refusals_remark(); !remark.empty())
    console.warn(log_file->name + ": " + remark);
  if (folder) folder->create();

  const auto record = std::make_shared<ReplayRecord>(ReplayRecord{
      .name = scenario.name, .calls = log_file->records(), .skipped = log_file->rows_skipped()});
  Replayer replayer(*log, arguments, console);
  for (std::size_t index = 0; index < file.points(); ++index) {
    // Only the last point is plotted.
    if (index > 0) record->points.back().forget_slices();
    record->points.push_back(replayer.play(file.point(index)));
  }
  record->seconds = clock.seconds();
  const std::vector<Section> sections = replay_sections(*record);
  const Provenance provenance{arguments.as_typed, file.text()};
  const Product product{
      .text = terminal_text(sections),
      .conclusion = sections.back().paragraphs,
      .tables = [record, log_file] { return csv_files(*record, std::get<CallLog>(log_file->log)); },
      .page = [record, provenance] { return replay_page(*record, provenance); }};
  deliver(product, to_json(*record), folder, arguments, console);
  return done;
}

}  // namespace holdfast
