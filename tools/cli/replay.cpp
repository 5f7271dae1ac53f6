#include <fmt/format.h>

#include "tools/cli/inputs.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/page.hpp"
#include "tools/report/study_tables.hpp"

namespace holdfast {
namespace {

std::vector<std::size_t> match_classes(const CallLog& log, const Link& link,
                                       const Arguments& arguments) {
  const std::vector<std::string> names = names_of(link.classes);
  if (!arguments.has("class")) {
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

ReplayPoint replay_point(const SweepPoint& point, const CallLog& log, const Arguments& arguments,
                         const Console& console) {
  const auto& scenario = std::get<Scenario>(point.scenario);
  const std::vector<std::size_t> classes = match_classes(log, scenario.link, arguments);
  Progress progress(console);
  const std::vector<AdmissionPolicy> policies = about_file(arguments.files.front(), [&] {
    return admission_policies(scenario, progress.context(arguments.has("verbose")));
  });
  ReplayPoint result{.settings = point.settings, .link = scenario.link};
  for (std::size_t p = 0; p < policies.size(); ++p) {
    progress.show("replaying " + result.policies.emplace_back(scenario.policies[p].name));
    Replay& played = result.replays.emplace_back(
        replay(scenario.link, policies[p], log, classes, scenario.simulation.seed));
    if (!point.settings.empty()) played.was_blocked = std::vector<bool>();
  }
  return result;
}

}  // namespace

ExitStatus replay_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const ScenarioFile file = open_scenario(arguments, console);
  const SweepPoint first = file.point(0);
  const auto* scenario = std::get_if<Scenario>(&first.scenario);
  if (scenario == nullptr)
    fail_at(file.name(), 0, "this is a general model, and calls need a link; give a link scenario");
  const LogFile log_file = open_log(arguments, console);
  const auto* log = std::get_if<CallLog>(&log_file.log);
  if (log == nullptr) {
    fail_at(arguments.files.back(), 0,
            "these are counts per interval, and replay needs single calls; name their --duration "
            "or --end");
  }
  const std::optional<OutputFolder> folder = open_output(arguments);

  ReplayRecord record{
      .name = scenario->name, .calls = log_file.rows_used(), .skipped = log_file.rows_skipped()};
  for (std::size_t index = 0; index < file.points(); ++index)
    record.points.push_back(replay_point(file.point(index), *log, arguments, console));
  record.seconds = clock.seconds();
  console.out << (arguments.has("json") ? to_json(record) : terminal_text(replay_sections(record)))
              << std::flush;
  if (folder) {
    std::vector<OutputFile> files = csv_files(record, *log);
    std::ranges::move(report_files(record, {arguments.as_typed, file.text()}),
                      std::back_inserter(files));
    files.push_back({"result.json", to_json(record)});
    folder->write(files);
  }
  return done;
}

}  // namespace holdfast
