#include "tools/formats/scenario/timetable_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/named_table.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/timestamp.hpp"

namespace holdfast {
namespace {

bool is_clock(std::string_view cell) { return cell.find(':') != std::string_view::npos; }

double parse_start(std::string_view cell) {
  return is_clock(cell) ? parse_clock(cell) : parse_duration(cell);
}

double parse_arrival_rate(std::string_view cell) {
  const double rate = parse_rate(cell);
  if (rate != 0 && !limits::rates.contains(rate)) {
    throw InvalidInput(fmt::format("{} is out of range; use 0, or a rate from {} to {} per second",
                                   in_quotes(cell), limits::rates.low, limits::rates.high));
  }
  return rate;
}

}  // namespace

Timetable read_timetable(const Source& source, const Link& link, std::optional<double> period) {
  std::vector<std::string> names{"start"};
  for (const CallClass& calls : link.classes) names.push_back(calls.name);
  NamedTable table(source, names);
  std::map<double, std::vector<double>> rows;
  while (table.next()) {
    if (is_clock(table.cell(0)) && !period) period = 86400;
    const double start = table.read(0, parse_start);
    if (!period)
      table.fail(
          "starts in seconds do not say when the timetable repeats; give the regime a period");
    if (start < 0 || start >= *period) {
      table.fail(fmt::format(
          "the start {} lies outside the period of {} s; remove the row, or lengthen the period",
          in_quotes(table.cell(0)), *period));
    }
    const auto [row, fresh] = rows.try_emplace(start);
    if (!fresh)
      table.fail(
          fmt::format("the start {} appears twice; remove one row", in_quotes(table.cell(0))));
    if (rows.size() > limits::timetable_rows) {
      table.fail(fmt::format("a timetable has at most {} rows; use longer stretches",
                             limits::timetable_rows));
    }
    for (std::size_t k = 1; k < names.size(); ++k)
      row->second.push_back(table.read(k, parse_arrival_rate));
  }
  if (rows.empty()) fail_at(source.name, 0, "the timetable has no rows; add one for each stretch");

  Timetable timetable{.start = {}, .arrival = {}, .period = *period};
  for (auto& [start, rates] : rows) {
    timetable.start.push_back(start);
    timetable.arrival.push_back(std::move(rates));
  }
  return timetable;
}

std::string timetable_csv(const Timetable& timetable, const std::vector<std::string>& classes) {
  std::string csv = "start";
  for (const std::string& name : classes) csv += "," + csv_text(name);
  for (std::size_t row = 0; row < timetable.start.size(); ++row) {
    csv += fmt::format("\n{},{:.6g}", clock_text(timetable.start[row]),
                       fmt::join(timetable.arrival[row], ","));
  }
  return csv + "\n";
}

}  // namespace holdfast
