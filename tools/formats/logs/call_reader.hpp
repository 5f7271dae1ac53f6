#pragma once

#include "sim/calls/queue_rule.hpp"
#include "tools/formats/logs/call_legs.hpp"
#include "tools/formats/logs/log_cells.hpp"
#include "tools/formats/logs/row_filter.hpp"

namespace holdfast {

/// What one row says of its call.
struct RowCall {
  Timestamp start = {};     ///< when it was offered
  Microseconds length = 0;  ///< its wait and its service together
  Disposition outcome = Disposition::served;
  CallDetail detail = {};
  const char* left_out_for = nullptr;       ///< if the row holds no call
  const RowRule* passed_over_by = nullptr;  ///< if its layout says so
};

/// What rows showed that may raise a doubt.
struct RowSigns {
  std::optional<std::string> zero_cell, empty_cell;  ///< the first duration of 0, and of none
  std::size_t maybe_refused = 0;
  double by_duration = 0, by_end = 0;  ///< the seconds of the calls that have both
};

/// Reads the cells of a file's current row by its layout. Each function throws InvalidInput for a
/// value that cannot be read, and column() then says where.
class CallReader {
 public:
  /// Keeps references to all.
  CallReader(const Rows& row, const LogLayout& layout, const LogOptions& options, LogCells& cells,
             RowFilter& refusals)
      : row_(row), layout_(layout), options_(options), cells_(cells), refusals_(refusals) {}

  /// The time that the row is stamped with, if it has one.
  std::optional<Timestamp> stamp();
  RowCall call(const Timestamp& stamp);
  /// For a row with no stamp: its end, in place of the start, if it has one.
  std::optional<RowCall> call_without_start();
  /// Without its start and its class.
  std::optional<CountLog::Row> count();
  std::string_view call_class();
  QueueRule queue_rule();
  CallLegs::Ids call_ids();

  /// For a row that is passed over, so that no later leg joins the call before it.
  void end_call() { last_end_.reset(); }

  std::size_t column() const { return column_; }
  void turn_to_stamp() { column_ = layout_.stamp().back(); }
  /// What had to be assumed so far.
  std::vector<std::string> notes() const;
  /// Such as "'CONGESTION' in column 15", from the first row that was taken as a refusal.
  const std::string& refusal_shown_by() const { return refusal_shown_by_; }
  const RowSigns& signs() const { return signs_; }

 private:
  std::optional<Timestamp> time(const std::vector<std::size_t>& columns);
  std::optional<Microseconds> time_since(const Timestamp& start,
                                         const std::vector<std::size_t>& columns);
  std::optional<Microseconds> span(std::size_t column, std::optional<double> unit);
  std::optional<Microseconds> length(const Timestamp& start);
  std::optional<Microseconds> duration();
  void hold_against_end(const Timestamp& start, Microseconds length);
  const RowRule* rule_for(RowRule::Kind kind, Microseconds length) const;
  void add_wait(RowCall& call, std::optional<Microseconds>& length);
  bool is_refused(Microseconds length);
  int size();

  const Rows& row_;
  const LogLayout& layout_;
  const LogOptions& options_;
  LogCells& cells_;
  RowFilter& refusals_;
  std::size_t column_ = 0;
  std::string id_, refusal_shown_by_;
  RowSigns signs_;
  std::size_t odd_waits_ = 0, first_leg_ = 0;
  std::optional<Timestamp> last_end_;
  bool never_started_ = false;
  bool has_lone_zone_ = false, took_zone_for_granted_ = false;
};

}  // namespace holdfast
