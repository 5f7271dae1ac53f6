#include "tools/cli/fitted_output.hpp"
#include "tools/cli/planned_files.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/size_trials.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/report/size/size_view.hpp"

namespace holdfast {
namespace {

/// What the parts of a product that are made later need.
struct Sized {
  Sized(const Arguments& arguments, const Console& console)
      : fitting(arguments, console, arguments.has("json")),
        record{fitting.fit()},
        read(record.fitted, arguments) {
    record.has_own_ranges = read.has_own_ranges;
  }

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
      add(planned_files(read.file, 0, *sizing.plans, ""));
    }
    if (sizing.passed_over || sizing.basis == Sizing::Basis::log) {
      std::erase_if(files, [](const OutputFile& own) { return own.name == "scenario.toml"; });
      add({{"scenario.toml",
            read.file.with_design(0, sizing.link,
                                  {sizing.link.capacity, sizing.rule,
                                   "The capacity that 'holdfast size' chose, with no rule."})}});
    }
    if (record.replayed)
      add(csv_files(ReplayRecord{.name = {}, .points = {*record.replayed}}, fitting.calls()->log));
    return files;
  }

  Fitting fitting;
  SizeRecord record;
  ScenarioToSize read;
};

}  // namespace

ExitStatus size_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  FittedOutput output(arguments,
                      {"scenario.toml", "fitted.toml", "plan.csv", "report.html", "result.json"});
  const auto sized = std::make_shared<Sized>(arguments, console);
  const Fitting& fitting = sized->fitting;
  SizeRecord& record = sized->record;
  output.open(record.fitted);
  about_file(fitting.file().name, [&] {
    size_on_log(fitting, sized->read.scenario, arguments, Progress(console).context(false), record);
  });
  record.seconds = clock.seconds();

  const Provenance provenance{arguments.as_typed, sized->read.file.text()};
  const Product product{.text = terminal_text(size_sections(record)),
                        .conclusion = size_conclusion(record),
                        .tables = [sized] { return sized->tables(); },
                        .page =
                            [sized, provenance] {
                              return size_page(sized->record, provenance,
                                               sized->read.scenario.simulation.seed);
                            }};
  if (arguments.has("json")) {
    for (const std::string& warning : record.warnings()) console.warn(warning);
  }
  deliver(product, to_json(record), output.folder(), arguments, console);
  output.write_timetable();
  return done;
}

}  // namespace holdfast
