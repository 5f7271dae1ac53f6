#include <fmt/format.h>

#include <cmath>

#include "tools/cli/log_inputs.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/timetable_file.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/units.hpp"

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

FitOptions fit_options(const Arguments& arguments) {
  FitOptions options;
  options.window = arguments.read("window", [](const auto& text) {
    return microseconds(duration_within(text, {1, 366 * 86400}));
  });
  options.hours = arguments.read("hours", parse_hours);
  options.keep_idle = arguments.has("keep-idle");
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

double parse_target(const std::string& text) {
  const double share = parse_share(text);
  if (!Range{1e-9, 1}.contains(share) || text == "1") {
    throw InvalidInput(fmt::format(
        "{} is not a share from 1e-9 to below 1; write one such as 0.02 or 2%", in_quotes(text)));
  }
  return share;
}

Fit fit_counts(const Arguments& arguments, const CountLog& log, const FitOptions& options) {
  const std::vector<double> holding = mean_holdings(arguments, log.classes);
  if (options.window.value_or(0) % log.interval != 0) {
    throw InvalidInput(fmt::format("the counts are for {} each; make --window a multiple of that",
                                   span_of_time(seconds_of(log.interval))));
  }
  return fit(log, holding, options);
}

FittedScenario fit_log(const Arguments& arguments, const LogFile& file, FitOptions options) {
  const auto* calls = std::get_if<CallLog>(&file.log);
  const std::vector<std::string> classes =
      std::visit([](const auto& log) { return log.classes; }, file.log);
  options.holding_is_measured = !file.starts_alone;
  options.sizes = per_class(arguments, "size", classes, 1,
                            [](const auto& text) { return whole_number(text, 1, most_capacity); });
  const std::vector<double> targets =
      per_class(arguments, "max-blocking", classes, default_blocking, parse_target);
  const std::optional<int> capacity = arguments.read("capacity", [&](const auto& text) {
    return whole_number(text, std::ranges::max(options.sizes), most_capacity);
  });
  return about_file(file.name, [&] {
    Fit found = calls != nullptr ? fit(*calls, options)
                                 : fit_counts(arguments, std::get<CountLog>(file.log), options);
    const FittedCapacity needs = calls != nullptr ? fitted_capacity(found, targets, *calls)
                                                  : fitted_capacity(found, targets);
    return FittedScenario{.file = file,
                          .options = options,
                          .fit = std::move(found),
                          .targets = targets,
                          .needs = needs,
                          .given_capacity = capacity};
  });
}

}  // namespace

ExitStatus fit_command(const Arguments& arguments, const Console& console) {
  const Stopwatch clock;
  const FitOptions options = fit_options(arguments);
  const LogFile file = open_log(arguments, arguments.files, console);
  FittedScenario fitted = fit_log(arguments, file, options);
  const Fit& found = fitted.fit;
  const std::vector<std::string> classes = names_of(found.classes);

  if (const auto name = arguments.value("timetable")) {
    const std::filesystem::path target = *name;
    const auto is_target = [&](const std::string& log) {
      std::error_code ignored;
      return std::filesystem::equivalent(target, log, ignored);
    };
    if (found.day.start.empty())
      throw InvalidInput("--timetable needs windows that divide a day; change --window");
    if (!target.has_filename() || std::ranges::any_of(arguments.files, is_target)) {
      throw InvalidInput("--timetable must name a file other than the log; choose another name");
    }
    write_file(target, timetable_csv(found.day, classes));
    fitted.timetable_file = *name;
  }
  for (const std::string& warning : fitted.warnings()) console.warn(warning);
  const std::string verdict =
      fitted.given_capacity
          ? "the log needs a capacity of " + fitted.capacity_reason()
          : "chose a capacity of " + fitted.capacity_reason() + "; --capacity sets your own";
  if (!fitted.given_capacity) {
    console.warn(verdict);
  } else if (fitted.capacity() < fitted.needs.enough) {
    console.warn("the capacity given is less than " + fitted.capacity_reason());
  }
  Product product{.text = fitted.toml(), .conclusion = {verdict}};
  console.out << (arguments.has("json") ? to_json(fitted, clock.seconds()) : product.text);

  const auto tables = [&] {
    std::vector<OutputFile> files{{"scenario.toml", fitted.toml()}};
    if (!found.day.start.empty())
      files.push_back({"timetable.csv", timetable_csv(found.day, classes)});
    return [files] { return files; };
  };
  product.tables = tables();
  if (console.keep) console.keep(product);
  if (const std::optional<OutputFolder> folder = open_output(arguments)) {
    // There the scenario finds its timetable beside it.
    if (!fitted.timetable_file.empty()) fitted.timetable_file = "timetable.csv";
    product.tables = tables();
    folder->write(product.files(to_json(fitted, clock.seconds())));
  }
  return done;
}

}  // namespace holdfast
