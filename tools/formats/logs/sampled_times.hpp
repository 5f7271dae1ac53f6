#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>
#include "controller/model/error.hpp"
#include "tools/formats/logs/columns.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

/// The sample's times, for telling columns apart. What cannot be read is left out, and is reported
/// when the reading proper gets there.
class SampledTimes {
 public:
  SampledTimes(const Columns& columns, const LogOptions& options)
      : columns_(columns), options_(options) {}

  /// The columns of dates, with or without a time of day.
  std::vector<std::size_t> dated() const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < columns_.layout.width; ++i) {
      int votes = 0;
      for_each_row([&](const SampleRow& row) {
        votes += is_missing(row.cell(i)) || stands_for_no_end(row.cell(i)) ? 0
                 : time_of(row, i, DateOrder::day_first) || time_of(row, i, DateOrder::month_first)
                     ? 1
                     : -1;
      });
      if (votes > 0) found.push_back(i);
    }
    return found;
  }

  /// Whether the second is mostly a little later, and never the earlier but for a change of clocks.
  bool are_in_order(std::size_t first, std::size_t second) const {
    return in_either_order([&](DateOrder order) {
      int later = 0, others = 0, earlier = 0;
      bool is_far_back = false;
      for_each_row([&](const SampleRow& row) {
        const std::optional<double> gap = gap_of(row, first, second, order);
        if (gap) ++(*gap < 0 ? earlier : *gap > 0 && *gap < 365 * 86400 ? later : others);
        is_far_back = is_far_back || gap.value_or(0) < -3600;
      });
      return !is_far_back && 50 * earlier <= later && later > others;
    });
  }

  bool is_never_later(std::size_t first, std::size_t second) const {
    return in_either_order([&](DateOrder order) {
      bool holds = true;
      for_each_row([&](const SampleRow& row) {
        holds = holds && gap_of(row, first, second, order).value_or(0) >= 0;
      });
      return holds;
    });
  }

  /// Of the rows that have all three: those whose duration is not the time from start to end.
  struct Disagreement {
    int rows = 0, off = 0, unequal = 0;
    bool is_none() const { return unequal == 0 && rows >= 20; }
    bool is_slight() const { return 20 * off <= rows; }
  };
  Disagreement disagreement(std::size_t start, std::size_t end, std::size_t duration) const {
    return disagreement(start, end, duration, stated_unit(duration).value_or(1));
  }
  /// The one unit in which the duration is that time, if neither the user nor the header names any.
  std::optional<double> fitting_unit(std::size_t start, std::size_t end,
                                     std::size_t duration) const {
    std::vector<double> units;
    for (const double unit : {1e-9, 1e-6, 1e-3, 60.0, 3600.0, 86400.0}) {
      const Disagreement found = disagreement(start, end, duration, unit, false);
      if (found.is_slight() && found.rows >= 10) units.push_back(unit);
    }
    return units.size() == 1 && !stated_unit(duration) ? std::optional(units[0]) : std::nullopt;
  }

 private:
  /// The seconds by which two times that are written alike may differ.
  static double step_of(std::string_view time) {
    const auto colons = std::ranges::count(time, ':');
    return colons == 0 && !plain_number(time) ? 86400 : colons == 1 ? 60 : 1;
  }

  std::optional<double> stated_unit(std::size_t duration) const {
    const std::vector<std::string>& header = columns_.layout.header;
    return options_.duration_unit || duration >= header.size()
               ? options_.duration_unit
               : split_unit(header[duration]).second;
  }

  Disagreement disagreement(std::size_t start, std::size_t end, std::size_t duration, double unit,
                            bool is_lenient = true) const {
    Disagreement least{1, 1};
    for (const DateOrder order : {DateOrder::day_first, DateOrder::month_first}) {
      Disagreement own;
      for_each_row([&](const SampleRow& row) {
        const std::optional<double> gap = gap_of(row, start, end, order);
        const std::optional<double> length = attempt(
            [&] { return parse_duration(row.cell(duration), options_.decimal_mark, unit); });
        if (!gap || !length || is_missing(row.cell(duration))) return;
        // Each of the three may have been rounded.
        const double step = std::fmod(*gap, 86400) == 0 && *gap != 0 ? 86400
                            : std::fmod(*gap, 60) == 0 && *gap != 0  ? 60
                            : std::fmod(*gap, 1) == 0                ? 1
                                                                     : 1e-3;
        const double rounding =
            std::max(is_lenient ? 2 * unit : unit, *gap == 0 ? step_of(row.cell(start)) : 2 * step);
        ++own.rows;
        own.unequal += *gap != *length ? 1 : 0;
        own.off += std::abs(*gap - *length) > rounding + 0.01 * *length ? 1 : 0;
      });
      if (own.rows > 0 && own.off * least.rows <= least.off * own.rows) least = own;
    }
    return least;
  }

  template <class Read>
  static auto attempt(Read read) -> std::optional<decltype(read())> {
    try {
      return read();
    } catch (const InvalidInput&) {
      return std::nullopt;
    }
  }

  template <class Visit>
  void for_each_row(Visit visit) const {
    for (const SampleRow& row : columns_.rows) {
      if (columns_.is_a_record(row)) visit(row);
    }
  }

  template <class Test>
  static bool in_either_order(Test test) {
    return test(DateOrder::day_first) || test(DateOrder::month_first);
  }

  std::optional<Timestamp> time_of(const SampleRow& row, std::size_t column,
                                   DateOrder order) const {
    const std::string_view cell = row.cell(column);
    if (cell.size() < 8 || std::ranges::count_if(cell, is_digit) < 4 || stands_for_no_end(cell))
      return std::nullopt;
    const std::optional<Timestamp> stamp = attempt([&] {
      return options_.time_format.empty() ? parse_timestamp(cell, order)
                                          : parse_timestamp(cell, options_.time_format);
    });
    // Ids and telephone numbers read as times too, but seldom as recent ones.
    const bool is_recent =
        stamp && stamp->time > one_day * 365 * 25 && stamp->time < one_day * 365 * 70;
    return stamp && stamp->has_date && (is_recent || !stamp->is_since_1970) ? stamp : std::nullopt;
  }

  std::optional<double> gap_of(const SampleRow& row, std::size_t first, std::size_t second,
                               DateOrder order) const {
    const std::optional<Timestamp> start = time_of(row, first, order);
    const std::optional<Timestamp> end = time_of(row, second, order);
    if (!start || !end) return std::nullopt;
    return seconds_of(start->zone_minutes && end->zone_minutes ? end->utc() - start->utc()
                                                               : end->time - start->time);
  }

  const Columns& columns_;
  const LogOptions& options_;
};

}  // namespace holdfast
