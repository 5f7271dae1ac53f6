#include <fmt/format.h>

#include <cmath>

#include "tools/cli/inputs.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/timetable_file.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

Microseconds microseconds(double seconds) { return std::llround(seconds * one_second); }

Hours parse_hours(const std::string& text) {
  const std::size_t dash = text.find('-');
  const auto time_of_day = [](const std::string& part) {
    const std::optional<double> hour = plain_number(trimmed(part));
    return hour ? 3600 * *hour : parse_clock(part);
  };
  if (dash != std::string::npos) {
    const Range hours{time_of_day(text.substr(0, dash)), time_of_day(text.substr(dash + 1))};
    if (hours.low < 86400 && Range{0, 86400}.contains(hours.high))
      return {microseconds(hours.low), microseconds(hours.high)};
  }
  throw InvalidInput(
      fmt::format("{} is not a stretch of the day; write FROM-TO, as in 9-17:30", in_quotes(text)));
}

double duration_within(const std::string& text, Range allowed) {
  const double seconds = parse_duration(text);
  if (!allowed.contains(seconds)) {
    throw InvalidInput(fmt::format("{} is out of range; it must be from {:g} to {:g} s",
                                   in_quotes(text), allowed.low, allowed.high));
  }
  return seconds;
}

FitOptions fit_options(const Arguments& arguments) {
  FitOptions options;
  options.windows.length = microseconds(arguments
                                            .read("window",
                                                  [](const auto& text) {
                                                    return duration_within(text, {1, 366 * 86400});
                                                  })
                                            .value_or(3600));
  options.windows.hours = arguments.read("hours", parse_hours);
  options.windows.keep_idle = arguments.has("keep-idle");
  options.coverage =
      arguments
          .read("coverage",
                [](const std::string& text) {
                  const double given = parse_share(text);
                  const double share = given > 1 ? given / 100 : given;
                  if (share <= 0 || share > 1)
                    throw InvalidInput(fmt::format(
                        "{} is not a share; write one such as 0.9 or 90%", in_quotes(text)));
                  return share;
                })
          .value_or(options.coverage);
  return options;
}

/// Values of a repeatable flag, each CLASS=VALUE or a bare VALUE for all classes.
template <class Value, class Parse>
std::vector<Value> per_class(const Arguments& arguments, const std::string& flag,
                             const std::vector<std::string>& classes, Value fallback, Parse parse) {
  std::vector<Value> values(classes.size(), fallback);
  for (const std::string& text : arguments.values(flag)) {
    about_file("--" + flag, [&] {
      const std::size_t equals = text.rfind('=');
      const Value value = parse(text.substr(equals + 1));
      if (equals == std::string::npos) return values.assign(classes.size(), value);
      const std::string name = text.substr(0, equals);
      const std::optional<std::size_t> k = find_name(name, classes);
      if (!k)
        throw InvalidInput(
            fmt::format("the log has no class {}; {}", in_quotes(name), suggestion(name, classes)));
      values[*k] = value;
    });
  }
  return values;
}

Fit fit_counts(const Arguments& arguments, const CountLog& log, FitOptions& options) {
  const std::vector<double> holding =
      per_class(arguments, "mean-holding", log.classes, 0.0, [](const auto& text) {
        return duration_within(text, {1e-6, 1e9});
      });
  if (std::ranges::min(holding) == 0) {
    throw InvalidInput(
        "these are counts per interval, which say nothing of how long calls last; add "
        "--mean-holding, as in --mean-holding 3min");
  }
  Microseconds& window = options.windows.length;
  if (!arguments.has("window")) window = (window + log.interval - 1) / log.interval * log.interval;
  if (window % log.interval != 0) {
    throw InvalidInput(
        fmt::format("the counts are for {:g} s each; make --window a multiple of that",
                    seconds_of(log.interval)));
  }
  return fit(log, holding, options);
}

void choose_capacity(const Arguments& arguments, FittedScenario& fitted) {
  const int widest = std::ranges::max(fitted.sizes);
  const auto given = arguments.read(
      "capacity", [&](const auto& text) { return whole_number(text, widest, most_capacity); });
  std::vector<double> loads;
  loads.reserve(fitted.sizes.size());
  for (const ClassFit& calls : fitted.fit.classes) loads.push_back(calls.busy_hour_load);
  fitted.capacity_chosen = !given;
  fitted.capacity = given ? *given : capacity_for(loads, fitted.sizes, default_blocking);
}

}  // namespace

ExitStatus fit_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const std::filesystem::path path = arguments.files.front();
  FitOptions options = fit_options(arguments);
  const LogFile file = open_log(arguments, console);
  const auto* calls = std::get_if<CallLog>(&file.log);
  const std::vector<std::string> classes =
      std::visit([](const auto& log) { return log.classes; }, file.log);
  if (calls != nullptr && arguments.has("mean-holding")) {
    throw InvalidInput(
        "--mean-holding is for counts per interval; remove it, or name their column with --count");
  }
  const Fit found = about_file(path.string(), [&] {
    return calls != nullptr ? fit(*calls, options)
                            : fit_counts(arguments, std::get<CountLog>(file.log), options);
  });
  FittedScenario fitted{path.filename().string(), file, options, found,
                        per_class(arguments, "size", classes, 1, [](const auto& text) {
                          return whole_number(text, 1, most_capacity);
                        })};
  choose_capacity(arguments, fitted);

  std::vector<OutputFile> files;
  if (const auto name = arguments.value("timetable")) {
    const std::filesystem::path target = *name;
    std::error_code ignored;
    if (found.day.start.empty())
      throw InvalidInput("--timetable needs windows that divide a day; change --window");
    if (!target.has_filename() || std::filesystem::equivalent(target, path, ignored)) {
      throw InvalidInput("--timetable must name a file other than the log; choose another name");
    }
    write_file(target, timetable_csv(found.day, classes));
    fitted.timetable_file = *name;
  }
  for (const std::string& warning : fitted.warnings()) console.warn(warning);
  if (fitted.capacity_chosen) {
    console.warn(fmt::format(
        "chose a capacity of {}, for {:g}% blocking in the busy hour; --capacity sets your own",
        fitted.capacity, 100 * default_blocking));
  }
  console.out << (arguments.has("json") ? to_json(fitted, clock.seconds()) : fitted.toml());

  if (const auto folder = open_output(arguments)) {
    if (!found.day.start.empty())
      files.push_back({"timetable.csv", timetable_csv(found.day, classes)});
    if (!fitted.timetable_file.empty()) fitted.timetable_file = "timetable.csv";
    files.push_back({"scenario.toml", fitted.toml()});
    files.push_back({"result.json", to_json(fitted, clock.seconds())});
    folder->write(files);
  }
  return done;
}

}  // namespace holdfast
