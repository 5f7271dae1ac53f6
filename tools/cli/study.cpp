#include <algorithm>

#include "tools/cli/progress.hpp"
#include "tools/cli/sweep.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/report/conclusion.hpp"
#include "tools/report/page.hpp"
#include "tools/report/plan_view.hpp"
#include "tools/report/study_tables.hpp"

namespace holdfast {
namespace {

void write_files(const Sweep& sweep, const StudyRecord& record, const Arguments& arguments) {
  std::optional<SamplePath> path;
  if (record.is_simulated()) {
    const SweepPoint last = sweep.file().point(record.points.size() - 1);
    path = sample_path(std::get<Scenario>(last.scenario), record.points.back().result);
  }
  std::vector<OutputFile> files = csv_files(record);
  std::ranges::move(report_files(record, path, {arguments.as_typed, sweep.file().text()}),
                    std::back_inserter(files));
  for (std::size_t i = 0; i < record.points.size() && record.is_plan(); ++i) {
    const Result& result = record.points[i].result;
    if (result.plans->dependent)
      files.push_back({"scenario" + record.suffix(i) + ".toml",
                       sweep.file().with_design(i, *result.link, result.plans->dependent->rule)});
  }
  files.push_back({"result.json", to_json(record)});
  sweep.folder()->write(files);
  sweep.forget_points();
}

/// `fit --out DIR` leaves a scenario.toml, which a plan in the same folder would replace.
void refuse_to_overwrite_input(const Arguments& arguments) {
  std::error_code ignored;
  const std::optional<std::string> folder = arguments.value("out");
  if (arguments.command == "plan" && folder &&
      std::filesystem::equivalent(arguments.files.front(),
                                  std::filesystem::path(*folder) / "scenario.toml", ignored))
    fail_at(arguments.files.front(), 0,
            "the plan's scenario.toml would replace this file; choose another folder for --out");
}

}  // namespace

ExitStatus study_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  Sweep sweep(arguments, console);
  refuse_to_overwrite_input(arguments);
  StudyRecord record = sweep.run();
  record.seconds = clock.seconds();
  if (console.cluster != nullptr && console.cluster->rank() != 0) return done;

  // The result is printed first, so that it is not lost if the files cannot be written.
  if (arguments.has("json")) {
    for (const std::string& caution : cautions(record)) console.warn(caution);
    console.out << to_json(record) << std::flush;
  } else {
    console.out << terminal_text(record.is_plan() ? plan_sections(record) : study_sections(record))
                << std::flush;
  }
  if (sweep.folder()) {
    write_files(sweep, record, arguments);
    console.warn("wrote " + (sweep.folder()->path() / "report.html").string() +
                 " and the files beside it");
  }
  const bool kept =
      std::ranges::all_of(record.points, &Result::promises_kept, &PointResult::result);
  return arguments.command == "validate" && !kept ? bound_broken : done;
}

}  // namespace holdfast
