#include <algorithm>

#include "sim/calls/drawn_calls.hpp"
#include "tools/cli/fitting.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/sized_scenario.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/timetable_file.hpp"
#include "tools/report/size/staff_view.hpp"

namespace holdfast {
namespace {

/// Of a log of counts, the latest so many are simulated.
constexpr double most_counted_calls = 2e7;

CallLog calls_for(CountLog counts, const std::vector<double>& holding, const Scenario& scenario) {
  double calls = 0;
  const auto oldest = std::find_if(counts.rows.rbegin(), counts.rows.rend(), [&](const auto& row) {
    return (calls += row.calls) > most_counted_calls;
  });
  counts.rows.erase(counts.rows.begin(), oldest.base());
  CallLog log = CallDrawer(counts.classes, scenario.laws, {scenario.simulation.seed, ~0U})
                    .counted(counts, holding);
  if (log.calls.empty())
    throw LogError(LogError::Cause::load_too_large, "the counts hold too many calls to simulate");
  return log;
}

/// What the parts of a product that are made later need.
struct Staffed {
  Staffed(Arguments given, const Console& console)
      : arguments(std::move(given)),
        fitting(arguments, console, arguments.has("json")),
        record{{}, fitting.fit()} {}

  void find(const Context& context) {
    const Scenario scenario = scenario_of(record.fitted, arguments);
    record.seed = scenario.simulation.seed;
    const Recipe recipe = fitting.recipe(
        [&](const Fitted& part) { return scenario_of(fitting.with_flags(part), arguments); });
    static_cast<StaffedLog&>(record) = about_log(fitting.file().name, [&] {
      const std::optional<Hours>& hours = recipe.options.hours;
      if (fitting.calls() != nullptr && !hours)
        return staff_log(scenario, record.fitted, *fitting.calls(), recipe, context);
      CallLog log = fitting.calls() != nullptr ? fitting.calls()->log
                                               : calls_for(std::get<CountLog>(fitting.file().log),
                                                           fitting.holdings(), scenario);
      // Other calls would queue while the schedule is closed.
      if (hours) log = part_of(log, [&](Microseconds time) { return hours->contain(time); });
      return staff_log(scenario, record.fitted, OfferedCalls(log), recipe, context);
    });
  }

  std::vector<OutputFile> tables() const {
    const Schedule& schedule = record.staffing.schedule;
    std::vector<OutputFile> files = csv_files(record.schedule_record());
    // A scenario has one holding time for all slots, so its rates carry each slot's load.
    Timetable timetable = schedule.timetable;
    timetable.arrival_high.clear();
    const Fit& fit = record.fitted.fit;
    for (std::size_t slot = 0; slot < timetable.start.size(); ++slot) {
      for (std::size_t k = 0; k < fit.classes.size(); ++k)
        timetable.arrival[slot][k] *=
            fit.forecast.value().holding[slot][k] / fit.classes[k].mean_holding;
    }
    std::ranges::find(files, "timetable.csv", &OutputFile::name)->content =
        timetable_csv(timetable, names_of(fit.classes));
    files.push_back({"choices.csv", choices_csv(schedule, record.staffing.choices)});
    files.push_back(
        {"scenario.toml",
         file_of(record.fitted, arguments)
             .with_plan(0, schedule.link, schedule.plan,
                        "The timetable has the capacities that 'holdfast size' chose. Its rates "
                        "give each slot\n# the expected load, with calls of the mean holding time.",
                        schedule.timetable.period)});
    return files;
  }

  Arguments arguments;
  Fitting fitting;
  StaffRecord record;
};

}  // namespace

ExitStatus size_by_slot(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const std::optional<OutputFolder> folder =
      check_output(arguments, {"scenario.toml", "timetable.csv", "schedule.csv", "choices.csv",
                               "report.html", "result.json"});
  const auto staffed = std::make_shared<Staffed>(arguments, console);
  StaffRecord& record = staffed->record;
  const Provenance provenance{arguments.as_typed, record.fitted.toml()};
  staffed->find(Progress(console).context(false));
  record.seconds = clock.seconds();
  if (folder) folder->create();
  if (arguments.has("json")) {
    for (const std::string& warning : record.fitted.warnings(false)) console.warn(warning);
  }
  deliver({.text = terminal_text(staff_sections(record)),
           .conclusion = staff_conclusion(record),
           .tables = [staffed] { return staffed->tables(); },
           .page = [staffed, provenance] { return staff_page(staffed->record, provenance); }},
          to_json(record), folder, arguments, console);
  return done;
}

}  // namespace holdfast
