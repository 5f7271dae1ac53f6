#include "tools/formats/logs/log_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/logs/interval_columns.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

DateOrder order_shown_by(std::string_view text) {
  try {
    return parse_timestamp(text, DateOrder::unknown).shown_order;
  } catch (const InvalidInput&) {
    return DateOrder::unknown;  // reported when the reading proper gets there
  }
}

/// Calls visit(row) on a second reading of the file, until it returns true.
template <class Visit>
void survey(const LogPart& part, Visit visit) {
  const std::unique_ptr<Rows> row = part.source.open();
  while (row->next()) {
    if (row->line() >= part.layout.first_line && part.layout.calls.holds(*row) && visit(*row))
      return;
  }
}

}  // namespace

std::string_view LogCells::joined(const Rows& row, const std::vector<std::size_t>& columns) {
  if (std::ranges::any_of(columns,
                          [&](std::size_t column) { return is_missing(row.cell(column)); }))
    return {};
  const auto cell_at = [&](std::size_t i) {
    const std::string_view cell = row.cell(columns[i]);
    return part_->layout.stamp_is_range && i + 1 == columns.size() ? start_of_range(cell) : cell;
  };
  if (columns.size() == 1) return cell_at(0);
  const auto is_whole = [](std::string_view cell) { return std::ranges::all_of(cell, is_digit); };
  const bool is_free = options_.time_format.empty();
  // A data frame writes 26.0 in a column that has a gap.
  const auto part_at = [&](std::size_t i) {
    const std::string_view cell = cell_at(i), stem = cell.substr(0, cell.size() - 2);
    return is_free && columns.size() >= 3 && cell.ends_with(".0") && !stem.empty() && is_whole(stem)
               ? stem
               : cell;
  };
  const std::string_view first = part_at(0);
  const bool is_split = columns.size() >= 3 && first.size() <= (is_whole(first) ? 4U : 9U) &&
                        first.find_first_of("/-.") == npos;
  const std::size_t date_parts = is_split ? 3 : 1;
  text_.clear();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    std::string_view part = part_at(i);
    // Spreadsheets give a date the time 00:00:00.
    if (i == 0 && is_free && part.ends_with(" 00:00:00")) part.remove_suffix(9);
    if (i > 0)
      text_ += !is_free || i == date_parts || !is_digit(part[0]) ? ' ' : i < date_parts ? '/' : ':';
    // Two digits alone would be taken for a day. The century is that of POSIX's %y.
    if (i == 0 && is_free && part.size() <= 2 && is_whole(part) &&
        std::ranges::count(part_->layout.years, columns[0]) > 0)
      text_ += part.size() == 1 ? "200" : part < "69" ? "20" : "19";
    text_ += part;
    if (is_free && i == date_parts && i + 1 == columns.size() && part.size() <= 2 && is_whole(part))
      text_ += ":00";
  }
  return text_;
}

void LogCells::settle_order(std::string_view example) {
  const std::string quoted = in_quotes(example);
  const bool dotted = example.find('.') <= 2;
  for (const LogPart& part : parts_) {
    if (order_ != DateOrder::unknown) break;
    survey(part, [&](const Rows& row) {
      for (const auto* columns : {&part.layout.start, &part.layout.end}) {
        if (order_ == DateOrder::unknown && !columns->empty())
          order_ = order_shown_by(joined(row, *columns));
      }
      return order_ != DateOrder::unknown;
    });
  }
  // Nobody puts the month first between dots.
  if (order_ == DateOrder::unknown && dotted) order_ = DateOrder::day_first;
  if (order_ == DateOrder::unknown) {
    throw AmbiguousColumn(fmt::format(
        "{} could have the day or the month first, and no date in the column tells; add "
        "--date-order day-first or --date-order month-first",
        quoted));
  }
}

std::optional<Timestamp> LogCells::time(const Rows& row, const std::vector<std::size_t>& columns) {
  const std::string_view text = joined(row, columns);
  // Where times are dates, an end of 0 is a database's way to say none.
  const bool is_dated_end = &columns != &part_->layout.start && !part_->layout.time_unit &&
                            part_->layout.time_format.empty();
  if (text.empty() || text == part_->layout.no_time ||
      (is_dated_end && (text == "0" || stands_for_no_end(text))))
    return std::nullopt;
  if (part_->layout.time_unit) {
    Timestamp stamp = parse_offset(text, *part_->layout.time_unit);
    stamp.time += part_->layout.origin;
    return stamp;
  }
  // An end may be a bare time of day even where the start has a format with a date.
  const LogLayout& layout = part_->layout;
  const bool bare_end = &columns == &layout.end && text.find(':') <= 2 && !layout.start.empty();
  if (!layout.time_format.empty() && !bare_end) {
    Timestamp stamp = parse_timestamp(text, layout.time_format);
    stamp.time += layout.origin;
    stamp.is_since_1970 = stamp.is_since_1970 || layout.zone.has_value();
    return stamp;
  }
  const Timestamp stamp = parse_timestamp(text, order_);
  if (order_ != DateOrder::unknown) return stamp;
  order_ = stamp.shown_order;
  if (!stamp.ambiguous) return stamp;
  settle_order(text);
  return parse_timestamp(joined(row, columns), order_);
}

void LogCells::settle_mark(std::string_view example, std::size_t column, char separator) {
  bool all_marked = true;
  survey(*part_, [&](const Rows& row) {
    const std::string_view cell = row.cell(column);
    if (is_missing(cell) || !is_digit(cell[0]) || cell == "0") return false;
    all_marked = all_marked && is_ambiguous_number(cell);
    mark_ = decimal_mark_of(cell);
    return mark_ != DecimalMark::unknown;
  });
  if (mark_ != DecimalMark::unknown) return;
  // Thousands separators would be absent from the smaller values, but all counts may be large.
  all_marked = all_marked && std::ranges::count(part_->layout.count, column) == 0;
  const bool comma = example.find(',') != std::string_view::npos;
  if (!all_marked && (comma || separator == ';')) {
    throw AmbiguousColumn(fmt::format(
        "in {} the mark could be a decimal one or separate thousands, and no value in the column "
        "tells; add --decimal point or --decimal comma",
        in_quotes(example)));
  }
  mark_ = comma ? DecimalMark::comma : DecimalMark::point;
}

std::optional<double> LogCells::number(const Rows& row, std::size_t column) {
  const std::string_view cell = row.cell(column);
  if (is_missing(cell)) return std::nullopt;
  if (mark_ == DecimalMark::unknown && is_ambiguous_number(cell))
    settle_mark(cell, column, row.separator());
  return parse_number(cell, mark_);
}

std::optional<double> LogCells::count(const Rows& row, std::size_t column) {
  const std::optional<ShownCount> shown = shown_count(row.cell(column));
  if (!shown) return number(row, column);
  if (shown->unit != part_->layout.count_unit)
    throw InvalidInput(fmt::format("{} has another unit than the rows before; export plain numbers",
                                   in_quotes(row.cell(column))));
  return parse_number(shown->number, mark_) * shown->scale;
}

std::optional<double> LogCells::size(const Rows& row, std::size_t column) {
  const std::string_view cell = row.cell(column);
  const std::size_t power = cell.size() < 2 ? npos : std::string_view("KM").find(cell.back());
  if (power == npos || part_->layout.kilo == 0) return number(row, column);
  return parse_number(cell.substr(0, cell.size() - 1)) * std::pow(part_->layout.kilo, power + 1);
}

std::optional<double> LogCells::seconds(const Rows& row, std::size_t column,
                                        std::optional<double> bare_unit) {
  const std::string_view cell = row.cell(column);
  if (is_missing(cell)) return std::nullopt;
  const double unit = bare_unit.value_or(1);
  if (std::ranges::all_of(cell, [](char c) { return is_digit(c) || c == '.' || c == ','; })) {
    read_bare_number_ = read_bare_number_ || column == part_->layout.duration;
    return *number(row, column) * unit;
  }
  if (std::ranges::count(cell, ':') != 1) return parse_duration(cell, mark_, unit);
  if (!options_.duration_unit && !part_->layout.clock_ends_in_seconds) {
    throw AmbiguousColumn(
        fmt::format("{} could be minutes and seconds, or hours and minutes; add "
                    "--duration-unit s or --duration-unit min, for its last part",
                    in_quotes(cell)));
  }
  const std::size_t colon = cell.find(':');
  return (60 * parse_number(cell.substr(0, colon), mark_) +
          parse_number(cell.substr(colon + 1), mark_)) *
         unit;
}

}  // namespace holdfast
