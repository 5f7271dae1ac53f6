#include "tools/cli/inputs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/cli/progress.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// The place of a word among choices, counted from 1.
std::size_t one_of(const std::string& text, const std::vector<std::string>& choices) {
  const auto found = std::ranges::find(choices, folded(text), folded);
  if (found == choices.end())
    throw InvalidInput(fmt::format("{} is not known; use {}", in_quotes(text), listed(choices)));
  return static_cast<std::size_t>(found - choices.begin()) + 1;
}

LogOptions log_options(const Arguments& arguments) {
  LogOptions options;
  options.start = arguments.value("start").value_or("");
  options.end = arguments.value("end").value_or("");
  options.duration = arguments.value("duration").value_or("");
  options.call_class = arguments.value("class").value_or("");
  options.count = arguments.value("count").value_or("");
  if (std::ranges::count_if(std::array{"duration", "end", "count"},
                            [&](const char* flag) { return arguments.has(flag); }) > 1) {
    throw InvalidInput("--duration, --end and --count exclude each other; keep one");
  }
  options.time_format = arguments.value("time-format").value_or("");
  options.date_order =
      static_cast<DateOrder>(arguments
                                 .read("date-order",
                                       [](const std::string& text) {
                                         return one_of(text, {"day-first", "month-first"});
                                       })
                                 .value_or(0));
  options.decimal_mark =
      static_cast<DecimalMark>(arguments
                                   .read("decimal",
                                         [](const std::string& text) {
                                           return one_of(text, {"point", "comma"});
                                         })
                                   .value_or(0));
  options.duration_unit = arguments.read("duration-unit", [](const std::string& text) {
    const std::optional<double> unit = unit_of_time(text);
    if (!unit)
      throw InvalidInput(fmt::format("{} is not known; use ms, s, min or h", in_quotes(text)));
    return *unit;
  });
  options.skip_bad_rows = arguments.has("skip-bad-rows");
  return options;
}

}  // namespace

ScenarioFile open_scenario(const Arguments& arguments, const Console& console) {
  std::vector<Setting> overrides;
  for (const std::string& text : arguments.values("set")) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos || equals == 0) {
      throw InvalidInput(
          fmt::format("--set {}: write KEY=VALUE, as in link.capacity=20", in_quotes(text)));
    }
    std::string key(trimmed(std::string_view(text).substr(0, equals)));
    std::erase(key, '"');
    overrides.push_back({printable(key), text.substr(equals + 1), "--set"});
  }
  for (const auto& [flag, key] : {std::pair("seed", "simulation.seed"),
                                  {"engine", "simulation.engine"},
                                  {"method", "solver.method"}}) {
    if (const auto value = arguments.value(flag))
      overrides.push_back({key, *value, fmt::format("--{}", flag)});
  }
  ScenarioFile file({arguments.files.front()}, std::move(overrides), arguments.value("reward"),
                    arguments.command == "plan" ? Purpose::planning : Purpose::study);
  if (file.guessed_code_page())
    console.warn(file.name() + ": the file is not UTF-8, and was read as Windows-1252");
  return file;
}

LogFile open_log(const Arguments& arguments, const Console& console) {
  const std::string& name = arguments.files.back();
  LogFile file = [&] {
    Progress progress(console);
    LogOptions options = log_options(arguments);
    options.progress = [&](double share) {
      progress.show(fmt::format("reading {}: {:.0f}%", name, 100 * share));
    };
    return read_log({name, nullptr, arguments.value("encoding").value_or("")}, options);
  }();
  for (const std::string& note : file.notes) console.warn(fmt::format("{}: {}", name, note));
  for (const auto& [reason, skipped] : file.skipped) {
    console.warn(fmt::format("{}: skipped {} row(s) with {}, the first on line {}", name,
                             skipped.rows, reason, skipped.first_line));
  }
  return file;
}

std::optional<OutputFolder> open_output(const Arguments& arguments) {
  const std::optional<std::string> folder = arguments.value("out");
  if (!folder) return std::nullopt;
  if (folder->empty()) throw InvalidInput("--out: the folder's name is empty; give one");
  return OutputFolder(*folder);
}

}  // namespace holdfast
