#pragma once

#include <span>

#include "tools/formats/logs/log_layout.hpp"

namespace holdfast {

/// A value that can be read in two ways. Skipping its row would not help.
class AmbiguousColumn : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

/// Reads a log's times and numbers. When one value could be read in two ways, such as 01/02/2024 or
/// 1,234, the rest of its column decides; for dates, in all the log's files.
class LogCells {
 public:
  LogCells(std::span<const LogPart> parts, const LogOptions& options)
      : parts_(parts), options_(options), order_(options.date_order) {}

  /// The rows that follow are this part's.
  void turn_to(const LogPart& part, const Rows& row) {
    part_ = &part;
    mark_ = row.separator() == 0 && options_.decimal_mark == DecimalMark::unknown
                ? DecimalMark::point
                : options_.decimal_mark;
    read_bare_number_ = false;
  }
  /// Whether a duration of this part had no unit of its own.
  bool read_bare_number() const { return read_bare_number_; }

  // These are empty for a missing value, and throw InvalidInput for a bad one.
  std::optional<Timestamp> time(const Rows& row, const std::vector<std::size_t>& columns);
  std::optional<double> seconds(const Rows& row, std::size_t column, std::optional<double> unit);
  std::optional<double> number(const Rows& row, std::size_t column);
  std::optional<double> count(const Rows& row, std::size_t column);
  std::optional<double> size(const Rows& row, std::size_t column);

 private:
  std::string_view joined(const Rows& row, const std::vector<std::size_t>& columns);
  void settle_order(std::string_view example);
  void settle_mark(std::string_view example, std::size_t column, char separator);

  std::span<const LogPart> parts_;
  const LogPart* part_ = nullptr;
  const LogOptions& options_;
  DateOrder order_;
  DecimalMark mark_ = DecimalMark::unknown;
  bool read_bare_number_ = false;
  std::string text_;
};

}  // namespace holdfast
