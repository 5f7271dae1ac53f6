#include <algorithm>
#include <cmath>

#include "tools/formats/logs/known_layouts.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// The number in a comment such as "; UnixStartTime: 749458803", or 0.
Microseconds stated_seconds(const LogSample& rows, std::string_view key) {
  for (const SampleRow& row : rows) {
    const std::size_t at = row.cell(0).find(key);
    if (!row.is_comment() || at == std::string_view::npos) continue;
    const double seconds = plain_number(trimmed(row.cell(0).substr(at + key.size()))).value_or(0);
    return std::abs(seconds) < 1e10 ? std::llround(seconds) * one_second : 0;
  }
  return 0;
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
  layout.time_format = "%s";
  layout.origin = stated_seconds(rows, "UnixStartTime:") + stated_seconds(rows, "TimeZone:");
  return true;
}

}  // namespace holdfast
