#include "tools/formats/text/time_text.hpp"

#include <date/date.h>
#include <fmt/format.h>

#include <array>
#include <cmath>

#include "tools/formats/text/text.hpp"
#include "tools/formats/text/timestamp.hpp"

namespace holdfast {
namespace {

constexpr std::array<std::string_view, 7> weekday_names{
    "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"};

}  // namespace

std::string clock_text(double seconds) {
  const auto whole = static_cast<long long>(seconds);
  const std::string clock = fmt::format("{:02}:{:02}", whole / 3600, whole / 60 % 60);
  return whole % 60 == 0 ? clock : fmt::format("{}:{:02}", clock, whole % 60);
}

std::string slot_text(double seconds, double period) {
  if (period != seconds_of(one_week)) return clock_text(seconds);
  return fmt::format("{} {}",
                     weekday_names.at(static_cast<std::size_t>(seconds / 86400) % 7).substr(0, 3),
                     clock_text(std::fmod(seconds, 86400)));
}

std::optional<double> parse_weekday_clock(std::string_view text) {
  const std::size_t space = text.find(' ');
  for (std::size_t day = 0; day < weekday_names.size() && space >= 2 && space != npos; ++day) {
    if (lower_case(weekday_names[day]).starts_with(lower_case(text.substr(0, space))))
      return 86400 * static_cast<double>(day) + parse_clock(text.substr(space));
  }
  return std::nullopt;
}

std::string timestamp_text(Microseconds time) {
  const auto day = date::floor<date::days>(
      date::sys_time<std::chrono::microseconds>(std::chrono::microseconds(time)));
  const date::year_month_day calendar(day);
  const Microseconds rest = time - std::chrono::microseconds(day.time_since_epoch()).count();
  const Microseconds second = rest / one_second;
  const std::string text =
      fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02}", static_cast<int>(calendar.year()),
                  static_cast<unsigned>(calendar.month()), static_cast<unsigned>(calendar.day()),
                  second / 3600, second / 60 % 60, second % 60);
  return rest % one_second == 0 ? text : fmt::format("{}.{:06}", text, rest % one_second);
}

}  // namespace holdfast
