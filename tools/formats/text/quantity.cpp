#include "tools/formats/text/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "controller/model/error.hpp"
#include "controller/model/range.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// The last name of each is the one that messages use.
constexpr std::array<std::pair<std::string_view, double>, 9> units{{
    {" ns nsec nanos nanosecond nanoseconds ", 1e-9},
    {" us µs usec usecs micros microsecond microseconds ", 1e-6},
    {" ms msec msecs millis millisecond milliseconds ", 1e-3},
    {" s sec secs second seconds ", 1},
    {" m min mins minute minutes ", 60},
    {" h hr hrs hour hours ", 3600},
    {" d day days ", 86400},
    {" w wk week weeks ", 7 * 86400},
    {" y yr year years ", 365 * 86400},
}};

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
}

/// Removes separators that stand between a digit and a group of exactly three.
bool remove_grouping(std::string& text, std::string_view separators) {
  std::string kept;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (separators.find(text[i]) == npos) {
      kept += text[i];
      continue;
    }
    const std::size_t group_end =
        std::min(text.find_first_not_of("0123456789", i + 1), text.size());
    if (i == 0 || !is_digit(text[i - 1]) || group_end != i + 4 ||
        kept.find_first_of(".,eE") != npos) {
      return false;
    }
  }
  text = kept;
  return true;
}

/// The length of the number that starts the text, taking "e" as an exponent only before digits.
std::size_t number_length(std::string_view text) {
  std::size_t end = 0;
  while (end < text.size()) {
    const std::string_view rest = text.substr(end);
    const bool exponent = (rest[0] == 'e' || rest[0] == 'E') && rest.size() > 1 && end > 0 &&
                          (is_digit(rest[1]) || rest[1] == '-' || rest[1] == '+');
    if (!exponent && (is_letter(rest[0]) || rest[0] == '/' || rest.starts_with("µ"))) break;
    ++end;
  }
  return end;
}

double clock_duration(std::string_view text, DecimalMark mark) {
  const std::size_t first = text.find(':');
  const std::size_t second = text.find(':', first + 1);
  if (second == npos) {
    throw InvalidInput(fmt::format(
        "{} could be hours and minutes, or minutes and seconds; write h:mm:ss, or a unit",
        in_quotes(text)));
  }
  std::string seconds_text(text.substr(second + 1));
  std::ranges::replace(seconds_text, ',', '.');
  const double hours = parse_number(text.substr(0, first), mark);
  const double minutes = parse_number(text.substr(first + 1, second - first - 1), mark);
  const double seconds = parse_number(seconds_text);
  if (minutes < 0 || minutes >= 60 || seconds < 0 || seconds >= 60) {
    throw InvalidInput(
        fmt::format("{} is not h:mm:ss; minutes and seconds must be under 60", in_quotes(text)));
  }
  return std::copysign(3600 * std::abs(hours) + 60 * minutes + seconds, hours);
}

/// Days before the clock: "1-02:00:00" from Slurm, "1.02:00:00" from .NET, "1 day, 2:00:00" from
/// Python.
double days_and_clock(std::string_view text, DecimalMark mark) {
  const std::size_t clock = text.substr(0, text.find(':')).find_last_not_of("0123456789") + 1;
  const std::size_t digits = text.find_first_not_of("0123456789");
  if (digits == 0 || clock == 0) return clock_duration(text, mark);
  std::string joint = folded(text.substr(digits, clock - digits));
  std::erase_if(joint, [](char c) { return c == ',' || c == '.'; });
  if (!joint.empty() && unit_of_time(joint) != 86400)
    throw InvalidInput(
        fmt::format("{} is not a duration; write h:mm:ss, or d-hh:mm:ss", in_quotes(text)));
  return 86400 * parse_number(text.substr(0, digits)) + clock_duration(text.substr(clock), mark);
}

/// ISO 8601, as in "P1DT2H30M". Months and years have no one length.
double iso_duration(std::string_view text, DecimalMark mark) {
  const std::size_t time = std::min(text.find('T'), text.size());
  const std::string_view days = text.substr(1, time - 1);
  const std::string parts = std::string(days).append(text.substr(std::min(time + 1, text.size())));
  if (parts.empty() || !is_digit(parts[0]) || !is_letter(parts.back()) ||
      days.find_first_of("YM") != npos)
    throw InvalidInput(fmt::format("{} is not a duration of one length; write one such as PT1H30M",
                                   in_quotes(text)));
  return parse_duration(parts, mark);
}

}  // namespace

std::optional<double> plain_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

bool is_ambiguous_number(std::string_view number) {
  if (number.size() < 5 || number.size() > 7 || number[0] == '0') return false;
  const char mark = number[number.size() - 4];
  return (mark == '.' || mark == ',') &&
         std::ranges::count_if(number, is_digit) + 1 == std::ssize(number);
}

DecimalMark decimal_mark_of(std::string_view number) {
  const std::size_t last = number.find_last_of(".,");
  if (last == npos || is_ambiguous_number(number)) return DecimalMark::unknown;
  const bool repeated = number.find(number[last]) != last;  // so it separates thousands
  return (number[last] == ',') != repeated ? DecimalMark::comma : DecimalMark::point;
}

double parse_number(std::string_view text, DecimalMark mark) {
  text = trimmed(text);
  const bool ambiguous = is_ambiguous_number(text);
  if (const auto value = plain_number(text); value && (!ambiguous || mark != DecimalMark::comma)) {
    return *value;
  }
  if (ambiguous && mark == DecimalMark::unknown) {
    throw InvalidInput(fmt::format(
        "the comma in {} could be a decimal comma or separate thousands; use a decimal point, or "
        "no comma",
        in_quotes(text)));
  }
  std::string number(text);
  replace_all(number, "\u00A0", " ");
  replace_all(number, "\u202F", " ");
  replace_all(number, "\u2212", "-");
  const bool comma = (ambiguous ? mark : decimal_mark_of(number)) == DecimalMark::comma;
  if (remove_grouping(number, comma ? ". '" : ", '")) {
    if (comma) std::ranges::replace(number, ',', '.');
    if (const auto value = plain_number(number)) return *value;
  }
  throw InvalidInput(
      fmt::format("{} is not a finite number; write one such as 0.5", in_quotes(text)));
}

std::optional<double> unit_of_time(std::string_view name) {
  name = trimmed(name);
  if (name.ends_with('.')) name.remove_suffix(1);
  if (name.empty() || name.find(' ') != npos) return std::nullopt;
  const std::string word = " " + lower_case(name) + " ";
  for (const auto& [names, seconds] : units) {
    if (names.find(word) != npos) return seconds;
  }
  return std::nullopt;
}

std::string_view name_of_unit(double seconds) {
  const auto* unit =
      std::ranges::find(units, seconds, &std::pair<std::string_view, double>::second);
  const std::string_view names = unit == units.end() ? "?" : trimmed(unit->first);
  return names.substr(names.rfind(' ') + 1);
}

double parse_duration(std::string_view text, DecimalMark mark, double unit) {
  text = trimmed(text);
  if (text.starts_with('P')) return iso_duration(text, mark);
  if (text.find(':') != npos) return days_and_clock(text, mark);
  if (number_length(text) == text.size()) return unit * parse_number(text, mark);
  double seconds = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const std::size_t number_end = number_length(rest);
    const std::size_t unit_end =
        std::min(rest.find_first_of("0123456789", number_end), rest.size());
    const auto scale = unit_of_time(rest.substr(number_end, unit_end - number_end));
    if (number_end == 0 || !scale) {
      throw InvalidInput(
          fmt::format("{} is not a duration; write seconds, or a number with ms, s, min, h or d",
                      in_quotes(text)));
    }
    seconds += *scale * parse_number(rest.substr(0, number_end), mark);
    rest.remove_prefix(unit_end);
  }
  return seconds;
}

double parse_rate(std::string_view text) {
  std::string rate = lower_case(trimmed(text));
  replace_all(rate, "per", "/");
  replace_all(rate, "calls", "");
  replace_all(rate, "hz", "/s");
  const std::size_t slash = rate.find('/');
  if (number_length(rate) != std::min(slash, rate.size()) || slash == 0) {
    throw InvalidInput(fmt::format(
        "{} is not a rate; write a number per second, or one such as \"30/min\"", in_quotes(text)));
  }
  const double count = parse_number(std::string_view(rate).substr(0, slash));
  if (slash == npos) return count;
  const std::string_view time = trimmed(std::string_view(rate).substr(slash + 1));
  const std::optional<double> unit = unit_of_time(time);
  if (!unit && (time.empty() || !is_digit(time[0]))) {
    throw InvalidInput(
        fmt::format("{} has an unknown unit; use /ms, /s, /min, /h or /d", in_quotes(text)));
  }
  const double seconds = unit ? *unit : parse_duration(time);
  if (!(seconds > 0))
    throw InvalidInput(fmt::format("{} divides by no time; use a time above 0", in_quotes(text)));
  return count / seconds;
}

double parse_percent(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with("±")) text.remove_prefix(std::string_view("±").size());
  if (text.ends_with('%')) text.remove_suffix(1);
  return parse_number(text);
}

double parse_share(std::string_view text, DecimalMark mark) {
  text = trimmed(text);
  if (!text.ends_with('%')) return parse_number(text, mark);
  return parse_number(text.substr(0, text.size() - 1), mark) / 100;
}

double parse_probability(std::string_view text) {
  const std::string word = lower_case(text);
  if (word == "true" || word == "yes") return 1;
  if (word == "false" || word == "no") return 0;
  // No probability has thousands, so "1,000" is 1.
  const double probability = parse_share(
      text, text.find(',') == std::string_view::npos ? DecimalMark::point : DecimalMark::comma);
  if (!Range{0, 1}.contains(probability)) {
    throw InvalidInput(
        fmt::format("{} is not a probability; use a number from 0 to 1", in_quotes(text)));
  }
  return probability;
}

}  // namespace holdfast
