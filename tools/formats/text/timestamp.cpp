#include "tools/formats/text/timestamp.hpp"

#include <date/date.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>

#include "controller/model/error.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using Micros = std::chrono::duration<Microseconds, std::micro>;

std::size_t leading_digits(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
}

/// A run of digits or a month's name.
struct Part {
  int value = 0;
  std::size_t digits = 0;
  bool month_name = false;
};

/// Minutes east of Greenwich. CST is North America's, and BST Britain's. IST is left out, since it
/// is as often India's as Ireland's or Israel's.
std::optional<int> zone_named(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, int>, 20> zones{
      {{" z ut utc gmt wet ", 0},
       {" cet mez bst west wat ", 60},
       {" cest mesz eet sast cat ", 120},
       {" eest msk eat ", 180},
       {" hkt sgt awst ", 480},
       {" jst kst ", 540},
       {" acst ", 570},
       {" aest ", 600},
       {" acdt ", 630},
       {" aedt ", 660},
       {" nzst ", 720},
       {" nzdt ", 780},
       {" brt ", -180},
       {" edt ", -240},
       {" est cdt ", -300},
       {" cst mdt ", -360},
       {" mst pdt ", -420},
       {" pst akdt ", -480},
       {" akst ", -540},
       {" hst ", -600}}};
  const std::string word = " " + lower_case(name) + " ";
  for (const auto& [names, minutes] : zones) {
    if (names.find(word) != std::string_view::npos) return minutes;
  }
  return std::nullopt;
}

/// strptime takes one known format. This takes any common one, and is quick
/// enough for millions of rows.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text), rest_(text) {}

  Timestamp timestamp(DateOrder order);
  Microseconds clock(int most_hours);
  std::optional<int> zone();
  std::string_view rest() const { return rest_; }
  void expect_end() const {
    if (!trimmed(rest_).empty()) fail();
  }

 private:
  [[noreturn]] void fail() const {
    throw InvalidInput(
        fmt::format("{} is not a date or time that can be read; correct it, or give "
                    "its format with --time-format",
                    in_quotes(text_)));
  }
  void skip(std::string_view characters) {
    while (!rest_.empty() && std::ranges::count(characters, rest_[0]) > 0) rest_.remove_prefix(1);
  }
  bool take(char c) {
    const bool there = rest_.starts_with(c);
    if (there) rest_.remove_prefix(1);
    return there;
  }
  bool take_word(std::string_view word) {
    const bool there = std::ranges::equal(rest_.substr(0, word.size()), word, {},
                                          [](char c) { return is_capital(c) ? c - 'A' + 'a' : c; });
    if (there) rest_.remove_prefix(word.size());
    return there;
  }
  Part digits(std::size_t most);
  Part date_part();
  Microseconds calendar_date(DateOrder order, Timestamp& stamp);

  std::string_view text_, rest_;
  bool has_seconds_ = true;
};

Part Scanner::digits(std::size_t most) {
  Part part;
  for (; part.digits < most && !rest_.empty() && is_digit(rest_[0]); rest_.remove_prefix(1)) {
    part = {10 * part.value + (rest_[0] - '0'), part.digits + 1};
  }
  if (part.digits == 0) fail();
  return part;
}

Part Scanner::date_part() {
  constexpr std::string_view months = "janfebmaraprmayjunjulaugsepoctnovdec";
  if (rest_.empty() || !is_letter(rest_[0])) return digits(8);
  for (std::size_t month = 0; month < 12; ++month) {
    if (!take_word(months.substr(3 * month, 3))) continue;
    while (!rest_.empty() && is_letter(rest_[0])) rest_.remove_prefix(1);
    return {static_cast<int>(month) + 1, 0, true};
  }
  fail();
}

Microseconds Scanner::calendar_date(DateOrder order, Timestamp& stamp) {
  for (const std::string_view weekday : {"mon", "tue", "wed", "thu", "fri", "sat", "sun"}) {
    if (rest_.empty() || is_digit(rest_[0])) break;
    if (!take_word(weekday)) continue;
    while (!rest_.empty() && is_letter(rest_[0])) rest_.remove_prefix(1);
    skip(", ");
  }
  std::array<Part, 3> parts{date_part()};
  const bool dashes = rest_.starts_with('-');
  if (parts[0].digits == 8) {
    parts = {
        {{parts[0].value / 10000, 4}, {parts[0].value / 100 % 100, 2}, {parts[0].value % 100, 2}}};
  } else {
    for (std::size_t i = 1; i < 3; ++i) {
      skip("-/., ");
      parts[i] = date_part();
    }
  }
  auto [day, month, year] = parts;
  if (day.digits == 4) {
    std::swap(day, year);
  } else if (day.month_name) {
    std::swap(day, month);
  } else if (!month.month_name) {
    if (dashes && year.digits == 2 && order == DateOrder::unknown) {
      throw InvalidInput(
          fmt::format("the year of {} could be first or last; give the format, as in "
                      "--time-format '%y-%m-%d %H:%M:%S'",
                      in_quotes(text_)));
    }
    if (day.value > 12) stamp.shown_order = DateOrder::day_first;
    if (month.value > 12) stamp.shown_order = DateOrder::month_first;
    stamp.ambiguous = stamp.shown_order == DateOrder::unknown && day.value != month.value;
    if ((order == DateOrder::unknown ? stamp.shown_order : order) == DateOrder::month_first) {
      std::swap(day, month);
    }
  }
  if (year.digits == 2) year = {year.value + (year.value < 69 ? 2000 : 1900), 4};
  if (year.digits != 4 || day.month_name || day.digits > 2 || month.digits > 2) fail();
  const date::year_month_day calendar{date::year(year.value),
                                      date::month(static_cast<unsigned>(month.value)),
                                      date::day(static_cast<unsigned>(day.value))};
  if (!calendar.ok()) {
    throw InvalidInput(
        fmt::format("{} is not a day of the calendar{}; correct it", in_quotes(text_),
                    stamp.shown_order == DateOrder::unknown || order == DateOrder::unknown
                        ? ""
                        : " in the order of day and month that holds for the column"));
  }
  return Micros(date::sys_days(calendar).time_since_epoch()).count();
}

Microseconds Scanner::clock(int most_hours) {
  Part hour = digits(6);
  int minute = 0;
  int second = 0;
  const bool complete = hour.digits == 6 || take(':');
  if (hour.digits == 6) {
    minute = hour.value / 100 % 100;
    second = hour.value % 100;
    hour.value /= 10000;
  } else if (complete) {
    minute = digits(2).value;
    has_seconds_ = take(':');
    if (has_seconds_) second = digits(2).value;
  }
  Microseconds fraction = 0;
  if (complete && (take('.') || take(','))) {
    const Part part = digits(6);
    fraction = part.value;
    for (std::size_t place = part.digits; place < 6; ++place) fraction *= 10;
    skip("0123456789");
  }
  skip(" ");
  if (rest_.starts_with("\u202F")) rest_.remove_prefix(3);
  const bool morning = take_word("am") || take_word("a.m.");
  if (morning || take_word("pm") || take_word("p.m.")) {
    if (hour.value > 12) fail();
    hour.value = hour.value % 12 + (morning ? 0 : 12);
  } else if (!complete) {
    fail();
  }
  if (hour.value > most_hours || minute > 59 || second > 60) fail();
  return (3600LL * hour.value + 60LL * minute + second) * one_second + fraction;
}

std::optional<int> Scanner::zone() {
  skip(" ");
  if (rest_ == "Z") {
    rest_ = {};
    return 0;
  }
  std::size_t letters = 0;
  while (letters < rest_.size() && is_letter(rest_[letters])) ++letters;
  const std::optional<int> named =
      letters > 0 ? zone_named(rest_.substr(0, letters)) : std::nullopt;
  if (letters > 0 && !named) {
    throw InvalidInput(
        fmt::format("{} in {} is no time zone, or stands for several; write an offset such as "
                    "+01:00, or, if all rows have it, spell it out in --time-format",
                    in_quotes(rest_.substr(0, letters)), in_quotes(text_)));
  }
  rest_.remove_prefix(letters);
  if (named.value_or(0) != 0) return named;
  const bool west = take('-');
  if (!west && !take('+')) return named;
  int minutes = 60 * digits(2).value;
  if (take(':') || (!rest_.empty() && is_digit(rest_[0]))) minutes += digits(2).value;
  if (minutes > 15 * 60) fail();
  return west ? -minutes : minutes;
}

Timestamp Scanner::timestamp(DateOrder order) {
  Timestamp stamp;
  stamp.has_date = !rest_.substr(leading_digits(rest_)).starts_with(':');
  if (stamp.has_date) {
    stamp.time = calendar_date(order, stamp);
    skip(" ,T_:");
    stamp.has_clock = !rest_.empty();
    if (!stamp.has_clock) return stamp;
  }
  stamp.time += clock(24);
  stamp.has_seconds = has_seconds_;
  stamp.zone_minutes = zone();
  expect_end();
  return stamp;
}

/// Exact, where a double would round today's times to a quarter of a microsecond.
std::optional<Microseconds> scaled_number(std::string_view text, Microseconds unit) {
  const std::size_t mark = std::min(text.find_first_of(".,"), text.size());
  const std::optional<double> whole = plain_number(text.substr(0, mark));
  const std::optional<double> fraction =
      mark == text.size() ? 0 : plain_number("0." + std::string(text.substr(mark + 1)));
  if (!whole || !fraction || !is_digit(text[0]) || *whole != std::floor(*whole) || *fraction >= 1 ||
      *whole * static_cast<double>(unit) > 2.5e17) {
    return std::nullopt;
  }
  return static_cast<Microseconds>(*whole) * unit +
         std::llround(*fraction * static_cast<double>(unit));
}

/// Removes the fraction after "hh:mm:ss", if there is one, and returns it.
Microseconds take_fraction(std::string& text) {
  const std::size_t colon = text.find(':');
  const std::size_t mark = colon + 6;
  if (colon == std::string::npos || mark + 1 >= text.size() || text[colon + 3] != ':' ||
      (text[mark] != '.' && text[mark] != ',') || !is_digit(text[mark + 1])) {
    return 0;
  }
  const std::size_t length =
      std::min(text.find_first_not_of("0123456789", mark + 1), text.size()) - mark;
  const std::string fraction = "0" + text.substr(mark, length);
  text.erase(mark, length);
  return scaled_number(fraction, one_second).value_or(one_second);
}

/// strptime, which would pass over the zone that %Z names.
const char* read_fields(const std::string& text, const std::string& pattern, std::tm& fields) {
  const std::size_t at = pattern.find("%Z");
  if (at == std::string::npos) return ::strptime(text.c_str(), pattern.c_str(), &fields);
  const char* rest = ::strptime(text.c_str(), pattern.substr(0, at).c_str(), &fields);
  if (rest == nullptr) return nullptr;
  Scanner scanner(rest);
  const std::optional<int> zone = scanner.zone();
  if (!zone) return nullptr;
  fields.tm_gmtoff = 60L * *zone;
  return ::strptime(&text[text.size() - scanner.rest().size()], &pattern[at + 2], &fields);
}

bool shows_clock(std::string_view pattern) {
  for (std::size_t at = 0; (at = pattern.find('%', at)) != std::string_view::npos; at += 2) {
    if (pattern.find_first_of("HIklTRrXcs", at) == at + 1) return true;
  }
  return false;
}

Timestamp from_number(std::string_view text, Microseconds unit) {
  const std::optional<Microseconds> time = scaled_number(text, unit);
  if (!time)
    throw InvalidInput(
        fmt::format("{} is not a time as a number from 0; correct it", in_quotes(text)));
  return {.time = *time,
          .zone_minutes = std::nullopt,
          .is_since_1970 = unit != one_day && *time > 3650 * one_day};
}

}  // namespace

Timestamp parse_timestamp(std::string_view text, DateOrder order) {
  const std::size_t digits = leading_digits(text);
  const bool number = digits == text.size() ||
                      ((text[digits] == '.' || text[digits] == ',') &&
                       digits + 1 + leading_digits(text.substr(digits + 1)) == text.size());
  if (!number || digits == 14 || (digits == 8 && text.size() == 8))
    return Scanner(text).timestamp(order);
  if (digits == 9 || digits == 10) return from_number(text, one_second);
  if (digits == 13) return from_number(text, 1000);
  if (digits == 16) return from_number(text, 1);
  if (digits == 19) return from_number(text.substr(0, 16), 1);
  throw InvalidInput(fmt::format(
      "the number {} could be a time in several ways; give --time-format %s for seconds, "
      "--time-format excel for a spreadsheet's days, or a format such as %y%m%d",
      in_quotes(text)));
}

Timestamp parse_timestamp(std::string_view text, const std::string& format) {
  if (format == "%s") return from_number(text, one_second);
  if (format == "excel") {
    Timestamp stamp = from_number(text, one_day);
    stamp.time = (stamp.time + 500) / 1000 * 1000 - 25569 * one_day;
    return stamp;
  }
  // strptime knows no fractions of a second, so they are taken out of both texts.
  std::string whole(text);
  std::string pattern = format;
  const Microseconds fraction = take_fraction(whole);
  if (const std::size_t at = pattern.find("%f"); at != std::string::npos && at > 0)
    pattern.erase(at - 1, 3);
  constexpr int unset = -100'000;
  std::tm fields{};
  fields.tm_gmtoff = fields.tm_year = unset;
  const char* rest = read_fields(whole, pattern, fields);
  const date::year_month_day calendar{date::year(std::clamp(fields.tm_year, -1900, 8099) + 1900),
                                      date::month(static_cast<unsigned>(fields.tm_mon + 1)),
                                      date::day(static_cast<unsigned>(fields.tm_mday))};
  const bool has_date = fields.tm_mday != 0 || fields.tm_year != unset;
  if (rest == nullptr || !trimmed(rest).empty() ||
      (has_date && (fields.tm_year == unset || !calendar.ok()))) {
    throw InvalidInput(
        fmt::format("{} is not a time in the format {}; correct it, or --time-format",
                    in_quotes(text), in_quotes(format)));
  }
  Timestamp stamp{
      .time =
          (3600LL * fields.tm_hour + 60LL * fields.tm_min + fields.tm_sec) * one_second + fraction,
      .zone_minutes = std::nullopt,
      .has_date = has_date,
      .has_clock = shows_clock(pattern)};
  if (has_date) stamp.time += Micros(date::sys_days(calendar).time_since_epoch()).count();
  if (fields.tm_gmtoff != unset) stamp.zone_minutes = static_cast<int>(fields.tm_gmtoff / 60);
  return stamp;
}

Timestamp parse_offset(std::string_view text, double unit) {
  const std::optional<double> number = plain_number(text);
  if (!number || !(std::abs(*number * unit) < 2.5e11))
    throw InvalidInput(
        fmt::format("{} is not a time as a number; correct it, or --time-unit", in_quotes(text)));
  const Microseconds time = std::llround(*number * (unit * one_second));
  return {.time = time, .zone_minutes = std::nullopt, .is_since_1970 = time > 3650 * one_day};
}

double parse_clock(std::string_view text) {
  try {
    Scanner scanner(trimmed(text));
    const Microseconds time = scanner.clock(99999);
    scanner.expect_end();
    return seconds_of(time);
  } catch (const InvalidInput&) {
    throw InvalidInput(fmt::format("{} is not a time of day; write HH:MM", in_quotes(text)));
  }
}

bool stands_for_no_end(std::string_view text) {
  return text.starts_with("0000-00-00") || text.starts_with("0001-01-01") ||
         text.starts_with("9999-12-31") ||
         (text.starts_with("1970-01-01") && text.find_first_of("123456789", 10) == npos);
}

}  // namespace holdfast
