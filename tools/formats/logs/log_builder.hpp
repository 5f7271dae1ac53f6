#pragma once

#include <set>
#include <span>
#include <utility>

#include "tools/formats/logs/log_clock.hpp"
#include "tools/formats/logs/log_doubts.hpp"
#include "tools/formats/logs/users.hpp"

namespace holdfast {

/// Skipping its row would not help.
class BadClass : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

/// Gathers what the rows of a log's files say, and puts it in order. The add functions throw
/// InvalidInput for a row that does not go with the others.
class LogBuilder {
 public:
  struct Place {
    std::size_t part = 0, line = 0;
  };

  /// Keeps references to both.
  LogBuilder(std::span<const LogPart> parts, const LogOptions& options);

  void add_count(const Timestamp& start, std::string_view call_class, CountLog::Row row);
  void see_stamp(const Timestamp& stamp) { clock_.see_stamp(stamp); }
  /// For a row whose `start` is its end, since it has no other. False if it is to be skipped.
  bool add_running(const RowCall& row, std::string_view call_class, Place place);
  /// `has_bare_numbers` is of durations whose unit nothing states.
  void add_signs(const RowSigns& signs, bool has_bare_numbers);
  /// Rows with one id are joined.
  void add_call(const RowCall& row, std::string_view call_class, CallLegs::Ids ids, Place place);
  /// True for a call in progress at the end of its file, which is added later unless another file
  /// ends it. `loose_end` names such calls and ends, and is empty for others.
  bool holds_back(const RowCall& row, std::string_view call_class, std::string_view loose_end,
                  Place place);
  void add_user(User user) { users_.push_back(std::move(user)); }
  void skip(const char* reason, Place place, std::size_t rows = 1);
  void leave_out() { ++result_.left_out; }
  void note(const std::string& text) { result_.note(text); }
  void note_role(const std::string& text) {
    note(text);
    result_.role_notes.push_back(text);
  }
  void explain_refusals(const std::string& shown_by) {
    if (result_.refusal_shown_by.empty()) result_.refusal_shown_by = shown_by;
  }
  /// The latest of a class stands.
  void set_queue_rule(std::string_view call_class, Microseconds time, const QueueRule& rule);
  bool lacks_roles() const { return !has_roles_; }
  /// A row that does not tell much is replaced by the next.
  void set_roles(std::vector<ColumnRole> roles, bool is_telling) {
    result_.roles = std::move(roles);
    has_roles_ = is_telling || ++dull_rows_ > 100;
  }

  void end_part() { part_ends_.push_back(calls_.size() + counts_.size()); }
  /// `slips` say why there may be no call.
  LogFile finish(const std::vector<std::string>& slips);

 private:
  struct HeldCall {
    RowCall row;
    std::string call_class, loose_end;
    Place place;
  };

  std::size_t class_named(std::string_view name);
  bool keeps_open(Place place) const;
  void keep(const Leg& leg, Place place, std::size_t rows);
  void drop_overlaps();
  void join_legs();
  void settle_unfinished();
  std::vector<std::size_t> sort_classes();
  void start_running_calls();
  void settle_durations(CallLog& log);
  void fill_in_sizes();
  void keep_latest_sizes(CallLog& log);
  void check_order_of_times();
  template <class Row>
  WallClock wall_clock(const std::vector<Row>& rows);
  CountLog counts();
  CallLog calls();
  const LogLayout& layout() const { return parts_[0].layout; }

  std::span<const LogPart> parts_;
  const LogOptions& options_;
  bool merges_, has_waits_, has_sizes_, keeps_zeros_;
  LogFile result_;
  std::vector<std::string> classes_;
  std::vector<Call> calls_;
  std::vector<CallDetail> details_;
  CallLegs legs_;
  std::vector<User> users_;
  std::vector<HeldCall> held_;
  std::set<std::string> loose_ends_;
  std::vector<CountLog::Row> counts_;
  std::vector<std::size_t> part_ends_;
  LogClock clock_;
  LeftOut left_out_;
  std::vector<std::pair<Leg, Place>> running_;       // each starts at its end
  std::map<std::size_t, Microseconds> rules_as_of_;  // by class
  bool unit_is_open_ = false, has_roles_ = false;
  int dull_rows_ = 0;
};

}  // namespace holdfast
