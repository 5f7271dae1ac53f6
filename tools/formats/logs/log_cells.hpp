#pragma once

#include "tools/formats/logs/log_layout.hpp"

namespace holdfast {

/// A value that can be read in two ways. Skipping its row would not help.
class AmbiguousColumn : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

/// Reads a log's times and numbers. When one value could be read in two ways, such as 01/02/2024 or
/// 1,234, the rest of its column decides.
class LogCells {
 public:
  LogCells(const Source& source, const LogOptions& options, const LogLayout& layout)
      : source_(source),
        options_(options),
        layout_(layout),
        order_(options.date_order),
        mark_(options.decimal_mark) {}

  // These are empty for a missing value, and throw InvalidInput for a bad one.
  std::optional<Timestamp> time(const CsvReader& row, const std::vector<std::size_t>& columns);
  std::optional<double> seconds(const CsvReader& row, std::size_t column);
  std::optional<double> number(const CsvReader& row, std::size_t column);

 private:
  std::string_view joined(const CsvReader& row, const std::vector<std::size_t>& columns);
  /// Calls visit(row) on a second reading of the log, until it returns true.
  template <class Visit>
  void survey(Visit visit) const;
  void settle_order(std::string_view example);
  void settle_mark(std::string_view example, std::size_t column, char separator);

  const Source& source_;
  const LogOptions& options_;
  const LogLayout& layout_;
  DateOrder order_;
  DecimalMark mark_;
  std::string text_;
};

}  // namespace holdfast
