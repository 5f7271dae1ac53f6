#include "tools/formats/logs/log_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "controller/model/range.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr auto npos = std::string_view::npos;

// Usual header names, folded, in groups from the surest to the least.
using Names = std::initializer_list<std::string_view>;
constexpr std::string_view starts =
    " start starttime startstamp started startedat startts startdatetime starttimestamp callstart"
    " callstarttime calldate begin begintime arrival arrivaltime setuptime ";
constexpr std::string_view times = " timestamp datetime time calltime ts when ";
constexpr std::string_view dates = " date startdate calldate day ";
constexpr std::string_view ends =
    " end endtime endstamp ended endedat endts enddatetime endtimestamp callend callendtime stop "
    "stoptime finish hanguptime ";
constexpr std::string_view durations = " duration dur callduration holding holdingtime ";
constexpr std::string_view lengths =
    " length calllength billsec talktime servicetime seconds secs minutes ";
constexpr std::string_view counts = " calls count callcount arrivals offered callsoffered volume ";
constexpr std::string_view kinds = " class type kind category calltype service ";

struct Row {
  std::size_t line = 0;
  std::size_t written = 0;
  std::vector<std::string> cells;

  std::string_view cell(std::size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view();
  }
};

bool is_numeric(std::string_view cell) {
  return !cell.empty() && (is_digit(cell[0]) || (cell.find(':') != npos && is_digit(cell.back()) &&
                                                 std::ranges::count_if(cell, is_digit) > 6));
}

bool is_full_timestamp(std::string_view cell) {
  return cell.size() >= 13 && cell.find(':') != npos && cell.find(':') > 5 && is_numeric(cell);
}

/// A header name without its unit, and the unit: "Duration (min)" and "duration_ms" have one.
std::pair<std::string, std::optional<double>> split_unit(std::string_view name) {
  while (name.ends_with(')') || name.ends_with(']')) name.remove_suffix(1);
  const std::size_t cut = name.find_last_of("([_ /");
  const std::string_view last = name.substr(cut + 1);
  const std::optional<double> unit = unit_of_time(last);
  if (unit && *unit > 3600) return {folded(name), std::nullopt};
  const bool suffix = cut != npos && (unit || folded(last) == "utc" || name[cut] == '(');
  return {folded(suffix ? name.substr(0, cut) : name), unit};
}

bool is_among(std::string_view name, std::string_view names) {
  return names.find(" " + split_unit(name).first + " ") != npos;
}

class Detector {
 public:
  Detector(const Source& source, const LogOptions& options);
  LogLayout detect();

 private:
  [[noreturn]] void fail(std::string_view message) const { fail_at(file_, header_line_, message); }
  bool recognize_switch();
  void find_header();
  std::size_t column(std::string_view flag, std::string_view given) const;
  std::vector<std::size_t> columns(std::string_view flag, const std::string& given) const;
  std::optional<std::size_t> usual(std::string_view flag, Names groups) const;
  template <class Test>
  std::vector<std::size_t> columns_where(Test test) const;
  std::vector<std::size_t> with_date(std::size_t time) const;
  void find_start();
  void find_length();
  std::string all_columns() const;

  std::string file_;
  const LogOptions& options_;
  std::vector<Row> rows_;
  std::size_t header_line_ = 0;
  LogLayout layout_;
};

Detector::Detector(const Source& source, const LogOptions& options)
    : file_(source.name), options_(options) {
  CsvReader csv(source);
  while (rows_.size() < 200 && csv.next()) {
    rows_.push_back({csv.line(), csv.written_cells(), {csv.cells().begin(), csv.cells().end()}});
  }
  if (rows_.empty()) fail("the file is empty; give a log with one call a row");
}

bool Detector::recognize_switch() {
  struct Known {
    const char* kind;
    std::size_t least, most, start, duration;
  };
  constexpr std::array<Known, 3> known{{{"Asterisk cdr_custom", 18, 19, 8, 11},
                                        {"Asterisk cdr_csv", 16, 21, 9, 12},
                                        {"FreeSWITCH cdr_csv", 13, 15, 4, 7}}};
  const auto first =
      std::ranges::find_if(rows_, [](const Row& row) { return row.cells.size() > 7; });
  for (const auto& [kind, least, most, start, duration] : known) {
    if (first == rows_.end() || first->written < least || first->cells.size() > most ||
        !is_full_timestamp(first->cell(start)) || !is_full_timestamp(first->cell(start + 2)) ||
        is_full_timestamp(first->cell(start - 1))) {
      continue;
    }
    layout_.kind = kind;
    layout_.first_line = first->line;
    layout_.width = most;
    layout_.start = {start};
    layout_.duration = duration;
    return true;
  }
  return false;
}

/// The header is the row of text, above the first row of data, that has most names that we expect.
void Detector::find_header() {
  const auto width = [](const Row& row) { return row.cells.size(); };
  std::vector<std::size_t> widths(rows_.size());
  std::ranges::transform(rows_, widths.begin(), width);
  std::ranges::sort(widths);
  const std::size_t usual_width = widths[widths.size() / 2];
  const auto expected = [&](const std::string& cell) {
    return std::ranges::any_of(Names{starts, times, dates, ends, durations, lengths, counts},
                               [&](std::string_view names) { return is_among(cell, names); }) ||
           (!cell.empty() &&
            std::ranges::any_of(
                Names{options_.start, options_.duration, options_.end, options_.count},
                [&](std::string_view given) { return names_column(cell, given); }));
  };
  const auto is_data = [&](const Row& row) {
    return std::ranges::count_if(row.cells, is_numeric) >= 2 && 2 * width(row) > usual_width;
  };
  const auto first_data = std::ranges::find_if(rows_, is_data);
  std::pair<std::ptrdiff_t, const Row*> best{-1, nullptr};
  for (const Row& row : std::ranges::subrange(rows_.begin(), first_data)) {
    const bool types = best.second != nullptr && is_type_row({row.cells.begin(), row.cells.end()});
    if (types || 2 * width(row) <= usual_width || std::ranges::any_of(row.cells, is_full_timestamp))
      continue;
    const std::ptrdiff_t score = std::ranges::count_if(row.cells, expected);
    if (score >= best.first && (score > 0 || width(row) >= usual_width)) best = {score, &row};
  }

  if (best.second != nullptr) {
    layout_.header = best.second->cells;
    header_line_ = best.second->line;
    layout_.first_line = header_line_ + 1;
    layout_.width = layout_.header.size();
  } else {
    const auto first = std::ranges::find_if(rows_, [&](const Row& row) {
      return is_data(row) || std::ranges::any_of(row.cells, is_full_timestamp);
    });
    layout_.first_line = first == rows_.end() ? 1 : first->line;
    layout_.width = widths.back();
  }
}

std::string Detector::all_columns() const {
  if (layout_.header.empty())
    return fmt::format("the file has no header, so use a number from 1 to {}", layout_.width);
  std::vector<std::string> names;
  names.reserve(layout_.header.size());
  for (const std::string& name : layout_.header) names.push_back(in_quotes(name));
  return "the columns are " + listed(names, "and");
}

std::size_t Detector::column(std::string_view flag, std::string_view given) const {
  if (const auto named = find_name(trimmed(given), layout_.header)) {
    if (std::ranges::count(layout_.header, layout_.header[*named]) > 1) {
      fail(fmt::format("{}: two columns are named {}; use its number", flag, in_quotes(given)));
    }
    return *named;
  }
  const std::optional<double> number = plain_number(trimmed(given));
  if (number && *number == std::floor(*number) &&
      Range{1, static_cast<double>(layout_.width)}.contains(*number)) {
    return static_cast<std::size_t>(*number) - 1;
  }
  fail(fmt::format(
      "{}: there is no column {}; {}", flag, in_quotes(given),
      layout_.header.empty() || number ? all_columns() : suggestion(given, layout_.header)));
}

std::vector<std::size_t> Detector::columns(std::string_view flag, const std::string& given) const {
  if (find_name(given, layout_.header) || given.find('+') == npos) return {column(flag, given)};
  // A name may itself hold a plus, so cut where the first part is a name.
  std::size_t plus = given.rfind('+');
  if (!find_name(given.substr(0, plus), layout_.header)) plus = given.find('+');
  return {column(flag, given.substr(0, plus)), column(flag, given.substr(plus + 1))};
}

std::optional<std::size_t> Detector::usual(std::string_view flag, Names groups) const {
  for (const std::string_view names : groups) {
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < layout_.header.size(); ++i) {
      if (!is_among(layout_.header[i], names)) continue;
      if (found && !flag.empty()) {
        fail(fmt::format("both {} and {} could be meant; choose one with {}",
                         in_quotes(layout_.header[*found]), in_quotes(layout_.header[i]), flag));
      }
      found = i;
    }
    if (found) return found;
  }
  return std::nullopt;
}

/// The columns in which most values that are present pass a test.
template <class Test>
std::vector<std::size_t> Detector::columns_where(Test test) const {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < layout_.width; ++i) {
    int votes = 0;
    for (const Row& row : rows_) {
      if (row.line >= layout_.first_line && !is_missing(row.cell(i)))
        votes += test(row.cell(i)) ? 1 : -1;
    }
    if (votes > 0) found.push_back(i);
  }
  return found;
}

/// A column of times of day goes with the column of dates, if there is one.
std::vector<std::size_t> Detector::with_date(std::size_t time) const {
  const auto clocks = columns_where([](std::string_view cell) { return cell.find(':') <= 2; });
  const std::optional<std::size_t> date = usual("", {dates});
  if (date && date != time && std::ranges::count(clocks, time) > 0) return {*date, time};
  return {time};
}

void Detector::find_start() {
  if (!options_.start.empty()) {
    layout_.start = columns("--start", options_.start);
    if (layout_.start.size() == 1) layout_.start = with_date(layout_.start[0]);
  } else if (!layout_.start.empty()) {
    return;
  } else if (const auto named = usual("--start", {starts, times})) {
    layout_.start = with_date(*named);
    const auto time = usual("", {times});
    if (time && is_among(layout_.header[*named], dates) && with_date(*time).size() == 2)
      layout_.start = with_date(*time);
  } else if (layout_.start = columns_where(is_full_timestamp); layout_.start.size() != 1) {
    fail(
        "cannot tell which column holds each call's start; name it with --start COL, or --start "
        "DATE+TIME: " +
        all_columns());
  }
}

void Detector::find_length() {
  if (!options_.count.empty() || !options_.end.empty() || !options_.duration.empty()) {
    layout_.duration.reset();
    if (!options_.count.empty()) layout_.count = column("--count", options_.count);
    if (!options_.end.empty()) layout_.end = columns("--end", options_.end);
    if (!options_.duration.empty()) layout_.duration = column("--duration", options_.duration);
    return;
  }
  if (!layout_.duration) layout_.duration = usual("--duration", {durations, lengths});
  if (layout_.duration) return;
  if (const auto end = usual("--end", {ends})) {
    layout_.end = {*end};
    const auto date = usual("", {" enddate stopdate "});
    if (date && layout_.start.size() == 2) layout_.end = {*date, *end};
    return;
  }
  if (layout_.count = usual("--count", {counts}); layout_.count) return;
  // Without names, only a lone number beside the start is sure to be the duration.
  std::vector<std::size_t> numbers = columns_where(is_numeric);
  std::erase_if(numbers, [&](std::size_t i) { return std::ranges::count(layout_.start, i) > 0; });
  if (!layout_.header.empty() || numbers.size() != 1 || layout_.width > 3 ||
      std::ranges::count(columns_where(is_full_timestamp), numbers[0]) > 0) {
    fail(
        "cannot tell how long each call lasts; name a column with --duration, --end or, for counts "
        "per interval, --count: " +
        all_columns());
  }
  layout_.duration = numbers[0];
  layout_.notes.push_back(fmt::format("column {} was taken as the duration", numbers[0] + 1));
}

LogLayout Detector::detect() {
  find_header();
  const std::size_t first_line = layout_.first_line;
  if (layout_.header.empty() && recognize_switch())
    layout_.first_line = std::min(first_line, layout_.first_line);
  const std::size_t top = layout_.header.empty() ? layout_.first_line : header_line_;
  if (rows_[0].line < top)
    layout_.notes.push_back(fmt::format("the text above line {} was taken as a title", top));
  find_start();
  find_length();
  if (!options_.call_class.empty()) {
    layout_.call_class = column("--class", options_.call_class);
  } else if (const auto kind = usual("", {kinds})) {
    layout_.notes.push_back(fmt::format("all calls are one class; --class {} would tell them apart",
                                        in_quotes(layout_.header[*kind])));
  }
  std::optional<double> unit = options_.duration_unit;
  if (!unit && layout_.duration && *layout_.duration < layout_.header.size())
    unit = split_unit(layout_.header[*layout_.duration]).second;
  layout_.duration_unit = unit.value_or(1);
  return std::move(layout_);
}

}  // namespace

std::string LogLayout::column_name(std::size_t column) const {
  return column < header.size() ? in_quotes(header[column]) : std::to_string(column + 1);
}

LogLayout find_layout(const Source& source, const LogOptions& options) {
  return Detector(source, options).detect();
}

}  // namespace holdfast
