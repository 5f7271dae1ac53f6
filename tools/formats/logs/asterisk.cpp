#include <algorithm>

#include "tools/formats/logs/known_layouts.hpp"
#include "tools/formats/text/queue_events.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// Without congestion=yes in cdr.conf, a call that found no line is logged like one with no route.
constexpr std::string_view failed = " failed ";

/// Such as "1497952162.0", perhaps behind the system's name.
bool is_unique_id(std::string_view cell) {
  const std::size_t dot = cell.rfind('.');
  return dot != std::string_view::npos && dot >= 9 && is_digit(cell.back()) &&
         std::ranges::all_of(cell.substr(dot - 9, 9), is_digit);
}

/// The table in a database, as FreePBX exports it. A call's legs share its linkedid.
bool recognize_table(LogLayout& layout) {
  std::optional<std::size_t> id = find_name("linkedid", layout.header);
  if (!id && (find_name("billsec", layout.header) || find_name("calldate", layout.header)))
    id = find_name("uniqueid", layout.header);
  if (!id) return false;
  layout.kind = "Asterisk cdr table";
  layout.call_id = {{*id}};
  const auto talk = find_name("billsec", layout.header);
  if (talk && find_name("duration", layout.header)) layout.wait = since_answer(*talk);
  if (const auto outcome = find_name("disposition", layout.header))
    layout.maybe_refused = {*outcome, failed};
  return true;
}

}  // namespace

bool recognize_queue_log(LogLayout& layout) {
  if (!std::ranges::equal(layout.header, queue_log_fields())) return false;
  const auto column = [&](std::string_view name) {
    return find_name(name, layout.header).value_or(0);
  };
  layout.kind = "Asterisk queue_log";
  layout.end = {column("time")};
  layout.duration = column("talk");
  layout.wait = {{column("wait")}};
  layout.ended = column("closed");
  layout.loose_end = column("loose_end");
  return true;
}

bool recognize_asterisk(const LogSample& rows, LogLayout& layout) {
  constexpr SwitchRecords custom{.kind = "Asterisk cdr_custom",
                                 .least_columns = 18,
                                 .most_columns = 19,
                                 .start = 8,
                                 .duration = 11};
  constexpr SwitchRecords csv{.kind = "Asterisk cdr_csv",
                              .least_columns = 16,
                              .most_columns = 21,
                              .start = 9,
                              .duration = 12};
  if (!custom.match(rows, layout) && !csv.match(rows, layout)) return recognize_table(layout);
  layout.maybe_refused = {layout.refusals[0].column, failed};
  // Each phone that rang has a record. Without the optional uniqueid, the caller's channel ties
  // them, and the start too, since a channel's name is used again.
  constexpr std::size_t unique_id = 16;
  const std::size_t channel = layout.start[0] - 4;
  const bool has_id = std::ranges::any_of(
      rows, [](const SampleRow& row) { return is_unique_id(row.cell(unique_id)); });
  const bool has_channel = std::ranges::any_of(rows, [&](const SampleRow& row) {
    return row.cell(channel).find('/') != std::string_view::npos;
  });
  // With newcdrcolumns, a row ends in peeraccount, linkedid and sequence. Local channels have a
  // uniqueid of their own, and share the linkedid.
  const std::size_t linked_id = rows.back().written - 2;
  if (layout.kind == csv.kind && linked_id > unique_id &&
      is_unique_id(rows.back().cell(linked_id))) {
    layout.call_id = {{linked_id}};
  } else if (has_id) {
    layout.call_id = {{unique_id}};
  } else if (has_channel) {
    layout.call_id = {{channel, layout.start[0]}};
  }
  return true;
}

}  // namespace holdfast
