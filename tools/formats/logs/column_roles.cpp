#include "tools/formats/logs/column_roles.hpp"

#include <fmt/format.h>

#include <array>

#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t longest_value_shown = 32;

std::string clock_of(const LogLayout& layout, const Timestamp& stamp) {
  if (layout.time_unit) return fmt::format("{} from any origin", name_of_unit(*layout.time_unit));
  if (layout.origin != 0) return "seconds from the log's stated start";
  if (stamp.is_since_1970) return "a time since 1970";
  if (!stamp.has_date) return "a time of day";
  return !stamp.has_clock ? "a date" : stamp.zone_minutes ? "date, time and zone" : "date and time";
}

std::string unit_of(std::string_view value, std::optional<double> unit) {
  if (value.find(':') != npos) return "a length of time";
  return value.find_first_not_of("0123456789.,-") == npos
             ? std::string(name_of_unit(unit.value_or(1)))
             : "its own unit";
}

}  // namespace

std::vector<ColumnRole> roles_of(const LogLayout& layout, const Rows& row, const Timestamp& stamp) {
  std::vector<ColumnRole> roles;
  const auto add = [&](const char* role, const std::vector<std::size_t>& columns,
                       std::string read_as) {
    if (columns.empty()) return;
    ColumnRole& own = roles.emplace_back(ColumnRole{role, "", "", std::move(read_as)});
    for (const std::size_t column : columns) {
      own.column +=
          (own.column.empty() ? "" : "+") +
          (column < layout.names().size() ? layout.names()[column] : std::to_string(column + 1));
      own.first_value += (own.first_value.empty() ? "" : " ") + std::string(row.cell(column));
    }
    if (own.first_value.size() > longest_value_shown) own.first_value = in_quotes(own.first_value);
  };
  const auto add_length = [&](const char* role, std::optional<std::size_t> column,
                              std::optional<double> unit, std::string_view more = "") {
    if (column) add(role, {*column}, unit_of(row.cell(*column), unit).append(more));
  };
  add("start", layout.start, clock_of(layout, stamp));
  add("end", layout.end, clock_of(layout, stamp));
  add_length("duration", layout.duration, layout.duration_unit,
             !layout.has_counts()       ? ""
             : layout.duration_is_total ? ", for all the interval's calls"
                                        : ", as the interval's mean");
  for (const std::size_t column : layout.added)
    add_length(layout.added.size() == 1 && !layout.kind.empty() ? "ringing" : "more", column,
               layout.duration_unit, ", added to the duration");
  if (const std::optional<WaitColumn>& wait = layout.wait) {
    constexpr std::array<const char*, 5> forms{
        ", before the duration", ", as the call's first part", " of service, after the wait",
        "when it was answered", "when it was offered"};
    const char* form = forms.at(static_cast<std::size_t>(wait->form));
    wait->is_a_time()
        ? add("wait", wait->column, form + std::string(wait->length_follows ? forms[0] : ""))
        : add_length("wait", wait->column[0], wait->unit, form);
  }
  add("count", layout.count, "calls in the interval");
  if (layout.call_class) add("class", {*layout.call_class}, "a name");
  if (layout.size) add("size", {*layout.size}, "units, rounded up");
  return roles;
}

}  // namespace holdfast
