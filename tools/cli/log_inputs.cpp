#include "tools/cli/log_inputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/cli/progress.hpp"
#include "tools/formats/logs/log_doubts.hpp"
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

Condition condition_in(std::string_view flag, const std::string& text) {
  const std::size_t sign = text.find_first_of("=~");
  const bool negated = sign != std::string::npos && sign > 0 && text[sign - 1] == '!';
  const std::string column = text.substr(0, negated ? sign - 1 : sign);
  if (sign == std::string::npos || column.empty()) {
    throw InvalidInput(fmt::format(
        "{} {}: write COL=VALUE, COL!=VALUE, COL~PATTERN or COL!~PATTERN, as in queue=sales", flag,
        in_quotes(text)));
  }
  return {column, std::string(trimmed(std::string_view(text).substr(sign + 1))), !negated,
          text[sign] == '~'};
}

double unit_in(const std::string& text) {
  const std::optional<double> unit = unit_of_time(text);
  if (!unit)
    throw InvalidInput(fmt::format("{} is not known; use ms, s, min or h", in_quotes(text)));
  return *unit;
}

LogOptions log_options(const Arguments& arguments) {
  LogOptions options;
  options.start = arguments.value("start").value_or("");
  options.end = arguments.value("end").value_or("");
  options.duration = arguments.value("duration").value_or("");
  options.call_class = arguments.value("class").value_or("");
  options.count = arguments.value("count").value_or("");
  if (arguments.has("count") && (arguments.has("duration") || arguments.has("end")))
    throw InvalidInput("--count excludes --duration and --end; keep one");
  if (arguments.has("time-unit") && arguments.has("time-format"))
    throw InvalidInput("--time-unit and --time-format exclude each other; keep one");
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
  options.duration_unit = arguments.read("duration-unit", unit_in);
  options.time_unit = arguments.read("time-unit", unit_in);
  const auto zone_in = [](const std::string& name) { return TimeZone(name); };
  options.zone = arguments.read("zone", zone_in);
  options.log_zone = arguments.read("log-zone", zone_in);
  options.counts_hours = arguments.has("hours") || arguments.has("timetable");
  options.skip_bad_rows = arguments.has("skip-bad-rows");
  options.unfinished =
      static_cast<LogOptions::Unfinished>(arguments
                                              .read("unfinished",
                                                    [](const std::string& text) {
                                                      return one_of(text, {"open", "skip"});
                                                    })
                                              .value_or(0));
  options.call_id = arguments.value("call-id").value_or("");
  options.holding_is_given = arguments.has("mean-holding");
  for (const std::string& text : arguments.values("where"))
    options.conditions.push_back(condition_in("--where", text));
  if (arguments.has("refused")) options.refusals.emplace();
  for (const std::string& text : arguments.values("refused")) {
    if (text != "none") options.refusals->push_back(condition_in("--refused", text));
  }
  options.wait = arguments.value("wait").value_or("");
  options.size = arguments.value("size-column").value_or("");
  return options;
}

void give_durations(const Arguments& arguments, LogFile& file) {
  auto* log = std::get_if<CallLog>(&file.log);
  if (log == nullptr || !arguments.has("mean-holding")) return;
  if (!file.starts_alone) {
    fail_at(
        file.name, 0,
        "the log says how long its calls last, and --mean-holding is for starts alone or counts; "
        "remove it, or name a column of counts with --count");
  }
  const std::vector<double> seconds = mean_holdings(arguments, log->classes);
  for (Call& call : log->calls)
    call = call.lasting(std::llround(seconds[call.call_class()] * one_second));
  if (file.dates_alone) require_long_calls(file.name, log->calls);
}

}  // namespace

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

std::size_t class_in_flag(const std::string& name, const std::vector<std::string>& classes) {
  if (const std::optional<std::size_t> k = find_name(name, classes)) return *k;
  throw InvalidInput(
      fmt::format("the log has no class {}; {}", in_quotes(name), suggestion(name, classes)));
}

std::vector<double> mean_holdings(const Arguments& arguments,
                                  const std::vector<std::string>& classes) {
  std::vector<double> seconds =
      per_class(arguments, "mean-holding", classes, 0.0,
                [](const auto& text) { return duration_within(text, times_allowed); });
  if (const auto none = std::ranges::find(seconds, 0); none != seconds.end()) {
    throw InvalidInput(
        fmt::format("the log says nothing of how long the calls of {} last; add --mean-holding, as "
                    "in --mean-holding 3min",
                    in_quotes(classes[static_cast<std::size_t>(none - seconds.begin())])));
  }
  return seconds;
}

LogFile open_log(const Arguments& arguments, std::span<const std::string> files, bool calls_wait,
                 const Console& console) {
  std::vector<Source> sources;
  for (const std::string& name : files) {
    Source& source = sources.emplace_back(console.source(name));
    source.encoding = arguments.value("encoding").value_or("");
    source.sheet = arguments.value("sheet").value_or("");
  }
  LogFile file = [&] {
    Progress progress(console);
    LogOptions options = log_options(arguments);
    options.uses_own_waits = calls_wait;
    options.progress = [&](std::string_view name, double share) {
      progress.show(fmt::format("reading {}: {:.0f}%", name, 100 * share));
    };
    return read_log(sources, options);
  }();
  give_durations(arguments, file);
  return file;
}

void warn_of_reading(const LogFile& file, const Console& console) {
  for (const std::string& remark : file.remarks())
    console.warn(fmt::format("{}: {}", file.name, remark));
}

}  // namespace holdfast
