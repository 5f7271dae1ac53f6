#include "tools/formats/logs/log_doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/formats/text/source.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

std::vector<std::string> twin_names(const std::vector<std::string>& classes) {
  std::map<std::string, std::vector<std::string>> spellings;
  for (const std::string& name : classes) spellings[skeleton(name)].push_back(in_quotes(name));
  std::vector<std::string> notes;
  for (const auto& [form, names] : spellings) {
    if (names.size() > 1)
      notes.push_back(
          fmt::format("the classes {} differ only in case, spacing or how accents are written, and "
                      "were kept apart; spell them alike if they are one",
                      listed(names, "and")));
  }
  return notes;
}

std::string coarse_times(std::span<const Call> calls, std::string_view means) {
  const auto is_coarse = [](const Call& call) {
    return call.start % one_second == 0 || call.end() % one_second == 0;
  };
  const auto is_brief = [](const Call& call) { return call.duration() < one_second; };
  if (!std::ranges::all_of(calls, is_coarse) ||
      2 * std::ranges::count_if(calls, is_brief) <= std::ssize(calls))
    return "";
  return fmt::format(
      "the times are whole seconds and most calls are shorter, so the calls of each second seem to "
      "overlap, and the capacity comes out too high; log the times with a fraction{}{}",
      means.empty() ? "" : ", as by ", means);
}

void require_long_calls(const std::string& log_name, std::span<const Call> calls) {
  const auto is_long = [](const Call& call) { return call.duration() >= one_day; };
  if (4 * std::ranges::count_if(calls, is_long) >= std::ssize(calls)) return;
  fail_at(log_name, 0,
          "the starts are dates with no time of day, and most calls are shorter than a day; name "
          "both columns, as in --start DATE+TIME");
}

}  // namespace holdfast
