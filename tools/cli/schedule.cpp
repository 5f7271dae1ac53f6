#include "tools/cli/inputs.hpp"
#include "tools/cli/progress.hpp"
#include "tools/report/schedule/schedule_view.hpp"

namespace holdfast {

ExitStatus schedule_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const ScenarioFile file = open_scenario(arguments, console);
  const SweepPoint point = file.point(0);
  const Scenario& scenario = lone_link(file, point, arguments);
  const std::optional<OutputFolder> folder = open_output(
      arguments, {"scenario.toml", "timetable.csv", "schedule.csv", "report.html", "result.json"},
      point.other_paths);
  const auto record = std::make_shared<ScheduleRecord>(
      ScheduleRecord{scenario.name, scenario.simulation.seed, about_file(file.name(), [&] {
                       return schedule(scenario, Progress(console).context(false));
                     })});
  record->seconds = clock.seconds();

  const std::vector<Section> sections = schedule_sections(*record);
  const Provenance provenance{arguments.as_typed, file.text()};
  const auto tables = [record, file] {
    const Schedule& found = record->schedule;
    std::vector<OutputFile> files = csv_files(*record);
    std::string claim =
        "The timetable gives each slot its capacity. That of the link is their greatest.";
    if (found.link.has_ranges() || found.timetable.arrival_high != found.timetable.arrival)
      claim +=
          "\n# A run takes the mean arrival rates and the nominal times. The schedule is for worse "
          "ones.";
    files.push_back({"scenario.toml",
                     file.with_plan(0, found.link, found.plan, claim, found.timetable.period)});
    return files;
  };
  deliver({.text = terminal_text(sections),
           .conclusion = sections.back().paragraphs,
           .tables = tables,
           .page = [record, provenance] { return schedule_page(*record, provenance); }},
          to_json(*record), folder, arguments, console);
  return done;
}

}  // namespace holdfast
