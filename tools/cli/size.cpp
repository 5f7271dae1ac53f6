#include <algorithm>
#include <cmath>
#include "tools/cli/fitted_output.hpp"

#include "tools/cli/fitting.hpp"
#include "tools/cli/planned_files.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/sized_scenario.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/report/size/size_view.hpp"

namespace holdfast {
namespace {

/// To within the last of the ten digits that a file has.
bool have_one_range(const Link& one, const Link& other) {
  const auto ends_of = [](const Link& link) {
    std::vector<double> ends{link.max_load.value_or(0), link.shared_holding ? 1.0 : 0};
    for (const CallClass& calls : link.classes) {
      for (const Range range : {calls.arrival_rate, calls.holding_rate, calls.patience()})
        ends.insert(ends.end(), {range.low, range.high});
    }
    return ends;
  };
  return std::ranges::equal(ends_of(one), ends_of(other),
                            [](double a, double b) { return std::abs(a - b) <= 1e-9 * a; });
}

/// What the parts of a product that are made later need.
struct Sized {
  Sized(Arguments given, const Console& console)
      : arguments(std::move(given)),
        fitting(arguments, console, arguments.has("json")),
        record{{}, fitting.fit()},
        scenario(scenario_of(record.fitted, arguments)) {
    record.has_own_ranges = !have_one_range(record.fitted.scenario().link, scenario.link);
  }

  void find(const Context& context) {
    const Recipe recipe = fitting.recipe(
        [&](const Fitted& part) { return scenario_of(fitting.with_flags(part), arguments); });
    static_cast<SizedLog&>(record) = about_log(fitting.file().name, [&] {
      return size_log(scenario, record.fitted.needs, fitting.calls(), recipe,
                      record.fitted.given_capacity, context);
    });
  }

  std::vector<OutputFile> tables() const {
    FittedScenario fitted = record.fitted;
    if (!fitted.timetable_file.empty()) fitted.timetable_file = "timetable.csv";
    std::vector<OutputFile> files = fitted_files(fitted, "fitted.toml");
    const auto add = [&](std::vector<OutputFile> more) {
      std::ranges::move(more, std::back_inserter(files));
    };
    const Sizing& sizing = record.sizing;
    const ScenarioFile file = file_of(fitted, arguments);
    if (sizing.plans) {
      add(csv_files(record.plan_record()));
      add(planned_files(file, 0, *sizing.plans, ""));
    }
    if (sizing.passed_over || !sizing.is_planned()) {
      std::erase_if(files, [](const OutputFile& own) { return own.name == "scenario.toml"; });
      add({{"scenario.toml",
            file.with_plan(0, sizing.link, sizing.plan,
                           "The capacity that 'holdfast size' chose, with no rule.")}});
    }
    if (record.replayed)
      add(csv_files(ReplayRecord{.name = {}, .points = {{*record.replayed}}},
                    fitting.calls()->log));
    return files;
  }

  Arguments arguments;
  Fitting fitting;
  SizeRecord record;
  Scenario scenario;
};

}  // namespace

ExitStatus size_command(const Arguments& arguments, const Console& console) {
  if (arguments.has("slots")) return size_by_slot(arguments, console);
  const Stopwatch clock;
  FittedOutput output(arguments,
                      {"scenario.toml", "fitted.toml", "plan.csv", "report.html", "result.json"});
  const auto sized = std::make_shared<Sized>(arguments, console);
  SizeRecord& record = sized->record;
  const Provenance provenance{arguments.as_typed, record.fitted.toml()};
  output.open(record.fitted);
  sized->find(Progress(console).context(false));
  record.seconds = clock.seconds();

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
  deliver(product, to_json(record), output.folder(), arguments, console);
  output.write_timetable();
  return done;
}

}  // namespace holdfast
