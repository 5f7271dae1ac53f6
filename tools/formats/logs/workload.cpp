#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"
#include "tools/formats/logs/layout_logic.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// The value in a comment such as "; UnixStartTime: 749458803", or nothing.
std::string_view stated(const LogSample& rows, std::string_view key) {
  for (const SampleRow& row : rows) {
    const std::size_t at = row.cell(0).find(key);
    if (row.is_comment() && at != std::string_view::npos)
      return trimmed(row.cell(0).substr(at + key.size()));
  }
  return {};
}

Microseconds stated_seconds(const LogSample& rows, std::string_view key) {
  const double seconds = plain_number(stated(rows, key)).value_or(0);
  return std::abs(seconds) < 1e10 ? std::llround(seconds) * one_second : 0;
}

/// TimeZoneString replaced TimeZone, which is wrong in some logs.
void find_origin(const LogSample& rows, LogLayout& layout) {
  layout.origin = stated_seconds(rows, "UnixStartTime:");
  if (const std::string_view name = stated(rows, "TimeZoneString:");
      !name.empty() && layout.origin != 0) {
    try {
      layout.zone.emplace(std::string(name));
      return;
    } catch (const InvalidInput& error) {
      layout.notes.push_back(std::string("its TimeZoneString was not used: ") + error.what());
    }
  }
  layout.origin += stated_seconds(rows, "TimeZone:");
}

}  // namespace

bool complete_workload(const LogSample& rows, LogLayout& layout) {
  constexpr std::size_t job = 0, status = 10;
  const auto first = std::ranges::find_if_not(rows, &SampleRow::is_comment);
  if (first == rows.end() ||
      !std::ranges::all_of(
          first->cells, [](const std::string& cell) { return plain_number(cell).has_value(); }) ||
      (first == rows.begin() && std::ranges::count(first->cells, "-1") == 0))
    return false;
  find_origin(rows, layout);
  // A job that was swapped out has a row for each stretch. Those are the job, unless a row for all
  // of it comes first.
  layout.is_part = [whole_job = std::string()](const Rows& row) mutable {
    const std::string_view state = row.cell(status);
    if (state == "2" || state == "3" || state == "4") return row.cell(job) == whole_job;
    whole_job = row.cell(job);
    return false;
  };
  layout.parts = "partial executions";
  // A later stretch may have no time of its own.
  if (lower_case(stated(rows, "Preemption:")).starts_with("yes"))
    layout.call_id = {{job}, CallId::Form::following};
  return true;
}

}  // namespace holdfast
