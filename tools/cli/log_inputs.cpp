#include "tools/cli/log_inputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/cli/progress.hpp"
#include "tools/formats/logs/layout_file.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// The value of an enum whose first stands for no flag, and whose others go by these words.
template <class Enum>
void read_choice(const Arguments& arguments, const char* flag,
                 const std::vector<std::string>& words, Enum& value) {
  const auto place = [&](const std::string& text) {
    const auto found = std::ranges::find(words, folded(text), folded);
    if (found == words.end())
      throw InvalidInput(fmt::format("{} is not known; use {}", in_quotes(text), listed(words)));
    return found - words.begin() + 1;
  };
  value = static_cast<Enum>(arguments.read(flag, place).value_or(0));
}

std::vector<Condition> conditions_in(const Arguments& arguments, const std::string& flag) {
  std::vector<Condition> conditions;
  for (const std::string& text : arguments.values(flag)) {
    if (text != "none" || flag != "refused")
      conditions.push_back(about_file("--" + flag, [&] { return Condition::parse(text); }));
  }
  return conditions;
}

char separator_in(const std::string& text) {
  if (lower_case(text) == "tab" || text == "\\t") return '\t';
  if (lower_case(text) == "space") return ' ';
  if (text.size() != 1 || text[0] == '"' || text[0] == '\n')
    throw InvalidInput(
        fmt::format("{} is no separator; give one character, tab or space", in_quotes(text)));
  return text[0];
}

double unit_in(const std::string& text) {
  const std::optional<double> unit = unit_of_time(text);
  if (!unit)
    throw InvalidInput(fmt::format("{} is not known; use ms, s, min or h", in_quotes(text)));
  return *unit;
}

void read_time_flags(const Arguments& arguments, LogOptions& options) {
  if (arguments.has("time-unit") && arguments.has("time-format"))
    throw InvalidInput("--time-unit and --time-format exclude each other; keep one");
  options.time_format = arguments.value("time-format").value_or("");
  read_choice(arguments, "date-order", {"day-first", "month-first"}, options.date_order);
  read_choice(arguments, "restarts", {"apart", "together"}, options.restarts);
  read_choice(arguments, "rounding", {"exact", "down", "nearest"}, options.rounding);
  options.duration_unit = arguments.read("duration-unit", unit_in);
  options.wait_unit = arguments.read("wait-unit", unit_in);
  options.time_unit = arguments.read("time-unit", unit_in);
  options.time_step = arguments.read("time-step", [](const std::string& text) {
    return microseconds(duration_within(text, {0, 86400}));
  });
  const auto zone_in = [](const std::string& name) { return TimeZone(name); };
  options.zone = arguments.read("zone", zone_in);
  options.log_zone = arguments.read("log-zone", zone_in);
}

LogOptions log_options(const Arguments& arguments, const Console& console) {
  LogOptions options;
  options.layout =
      arguments
          .read("layout",
                [&](const std::string& name) { return open_layout(console.source(name)); })
          .value_or(nullptr);
  options.start = arguments.value("start").value_or("");
  options.end = arguments.value("end").value_or("");
  options.duration_is_total = arguments.has("total-duration");
  if (options.duration_is_total && arguments.has("duration"))
    throw InvalidInput("--duration and --total-duration exclude each other; keep one");
  options.duration =
      arguments.value(options.duration_is_total ? "total-duration" : "duration").value_or("");
  options.call_class = arguments.value("class").value_or("");
  options.count = arguments.value("count").value_or("");
  if (arguments.value("count").value_or("none") != "none" && arguments.has("end"))
    throw InvalidInput("--count excludes --end; keep one");
  options.call_id = arguments.value("call-id").value_or("");
  options.wait = arguments.value("wait").value_or("");
  options.size = arguments.value("size-column").value_or("");
  read_time_flags(arguments, options);
  int header = 0;
  read_choice(arguments, "header", {"yes", "no"}, header);
  if (header > 0) options.has_header = header == 1;
  options.labels = arguments.values("label");
  read_choice(arguments, "decimal", {"point", "comma"}, options.decimal_mark);
  read_choice(arguments, "unfinished", {"open", "skip"}, options.unfinished);
  read_choice(arguments, "no-start", {"running", "skip"}, options.no_start);
  read_choice(arguments, "counts", {"increments", "counter", "rate"}, options.counts);
  options.skip_bad_rows = arguments.has("skip-bad-rows");
  options.conditions = conditions_in(arguments, "where");
  if (arguments.has("refused")) options.refusals = conditions_in(arguments, "refused");
  if (arguments.has("mean-holding"))
    options.mean_holdings = [&](const std::vector<std::string>& classes) {
      return mean_holdings(arguments, classes);
    };
  options.seed = seed_in(arguments);
  return options;
}

}  // namespace

std::uint64_t seed_in(const Arguments& arguments) {
  const auto parse = [](const std::string& text) {
    const double seed = plain_number(text).value_or(-1);
    if (!Range{0, 0x1p63}.contains(seed) || seed != std::floor(seed))
      throw InvalidInput(in_quotes(text) + " is no seed; write a whole number of at least 0");
    return static_cast<std::uint64_t>(seed);
  };
  return arguments.read("seed", parse).value_or(SimulationOptions{}.seed);
}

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
    throw InvalidInput(fmt::format(
        "no column was found that says how long the calls of {} last; name one with --duration, or "
        "give the mean, as in --mean-holding 3min",
        in_quotes(classes[static_cast<std::size_t>(none - seconds.begin())])));
  }
  return seconds;
}

LogFile read_as_flagged(const Arguments& arguments, std::span<const std::string> files, LogUse use,
                        const Console& console) {
  std::vector<Source> sources;
  for (const std::string& name : files) {
    Source& source = sources.emplace_back(console.source(name));
    source.encoding = arguments.value("encoding").value_or("");
    source.sheet = arguments.value("sheet").value_or("");
    source.separator = arguments.read("separator", separator_in).value_or(0);
  }
  Progress progress(console);
  LogOptions options = log_options(arguments, console);
  options.uses_own_waits = use.calls_wait;
  options.counts_hours = use.has_slots || arguments.has("hours") || arguments.has("timetable");
  options.progress = [&](std::string_view name, double share) {
    progress.show(fmt::format("reading {}: {:.0f}%", name, 100 * share));
  };
  return read_log(sources, options);
}

void warn_of_reading(const LogFile& file, const Console& console) {
  for (const std::string& remark : file.remarks())
    console.warn(fmt::format("{}: {}", file.name, remark));
}

}  // namespace holdfast
