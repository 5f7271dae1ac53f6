#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"
#include "tools/formats/logs/known_layouts.hpp"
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

/// The Standard Workload Format. A job is offered when it is submitted, however long it then
/// waited.
bool recognize_workload(const LogSample& rows, LogLayout& layout) {
  const std::vector<std::string> fields{"job",
                                        "submit",
                                        "wait",
                                        "run_time",
                                        "processors",
                                        "cpu_time",
                                        "memory",
                                        "requested_processors",
                                        "requested_time",
                                        "requested_memory",
                                        "status",
                                        "user",
                                        "group",
                                        "executable",
                                        "queue",
                                        "partition",
                                        "preceding_job",
                                        "think_time"};
  const auto first = std::ranges::find_if_not(rows, &SampleRow::is_comment);
  if (first == rows.end() || first->cells.size() != fields.size() ||
      !std::ranges::all_of(
          first->cells, [](const std::string& cell) { return plain_number(cell).has_value(); }) ||
      (first == rows.begin() && std::ranges::count(first->cells, "-1") == 0))
    return false;
  layout.kind = "the Standard Workload Format";
  layout.header = fields;
  layout.width = fields.size();
  layout.first_line = first->line;
  layout.start = {1};
  layout.duration = 3;
  layout.wait = {{2}};
  layout.negative_is_unknown = true;
  layout.time_format = "%s";
  find_origin(rows, layout);
  // A job that was swapped out has a row for each stretch, beside the one for all of it.
  layout.is_part = [](const Rows& row) {
    return row.cell(10) == "2" || row.cell(10) == "3" || row.cell(10) == "4";
  };
  layout.parts = "partial executions";
  return true;
}

}  // namespace holdfast
