#pragma once

#include <functional>
#include <optional>

#include "sim/calls/call_log.hpp"
#include "tools/formats/logs/doubt.hpp"
#include "tools/formats/logs/log_options.hpp"
#include "tools/formats/logs/log_source.hpp"
#include "tools/formats/text/csv.hpp"

namespace holdfast {

/// What the rows of one call have in common.
struct CallId {
  enum class Form {
    together,    ///< all the cells
    unless_cut,  ///< the same, but a first cell that ends in + was cut short, and ties nothing
    either_leg,  ///< a leg's own id, and any that it names
    following    ///< a row with no start, and with this cell, goes on from the one before
  };
  std::vector<std::size_t> columns = {};  ///< none if each row is a call
  Form form = Form::together;
};

/// How a row tells the time that its call waited.
struct WaitColumn {
  enum class Form {
    before,       ///< a wait, which comes before the row's length
    within,       ///< a wait, which is the first part of it
    service,      ///< the rest of it
    answered_at,  ///< a time within it; none if nobody answered
    offered_at    ///< a time before its start
  };
  std::vector<std::size_t> column;  ///< one, listed as the parts of a time are
  Form form = Form::before;
  std::string caveat = {};
  std::optional<double> unit = {};  ///< seconds
  bool length_follows = false;      ///< the row's length starts at the answer

  bool is_a_time() const { return form >= Form::answered_at; }
};

/// Rows that are no plain served calls.
struct RowRule {
  enum class Kind {
    refused,
    maybe_refused,
    left_queue,  ///< a hang-up where waits are read, and otherwise a refusal
    no_call,     ///< unless it is one of those
    repeats,     ///< the same, unless the log has no others
    unreadable
  };
  Kind kind;
  RowTest test;
  std::string note = {};  ///< what they are called, or why
  /// Of the rows that it is for. A refusal may come with a message.
  Microseconds longest = kind <= Kind::maybe_refused ? 5 * one_second : Call::longest;
};

/// The columns that show which rows of a thread only sum others.
struct Nesting {
  std::size_t label = 0;
  std::optional<std::size_t> thread = {}, message = {}, idle = {};
};

/// Where a log keeps what, with columns counted from 0.
struct LogLayout {
  std::string kind;                 ///< such as "Asterisk cdr_csv"; empty for a plain table
  std::vector<std::string> header;  ///< empty if there is none
  std::vector<std::string> labels;  ///< the user's; nothing is detected from them
  std::size_t first_line = 0;       ///< of the rows below any title and header
  std::size_t width = 0;
  RowTest calls;  ///< other rows are of other things

  std::vector<std::size_t> start, end;  ///< without a start, rows are stamped at their end
  bool may_be_end = false;              ///< nothing says that `start` is one
  bool stamp_is_range = false;          ///< as in "08:00-08:30"
  std::optional<double> time_unit;      ///< as in LogOptions
  std::optional<TimeZone> zone;         ///< if the log names its own
  std::string time_format;              ///< as the format or the user has it
  std::string no_time;                  ///< a value that stands for none
  Microseconds origin = 0;              ///< of the times
  std::vector<std::size_t> years;       ///< columns that hold a year alone

  std::optional<std::size_t> duration;  ///< with counts, the interval's mean
  std::vector<std::size_t> added;       ///< more times, which are added to it
  std::optional<double> duration_unit;  ///< seconds; of bare numbers
  bool unit_is_open = false;            ///< that is a guess, or there is none
  bool clock_ends_in_seconds = false;   ///< "12:34" is minutes and seconds
  bool duration_is_whole = false;       ///< it agrees with the time from a start to an end
  bool duration_is_difference = false;  ///< and is exactly that, however coarse they are
  /// Not read but to hold the duration against it.
  std::vector<std::size_t> other_end;
  bool negative_is_unknown = false;
  /// A row without a value here is of a call that had not ended.
  std::optional<std::size_t> ended;
  bool is_running_without_end = false;  ///< unless the user says otherwise
  /// Names a call that is answered in one file and ends in another, or may.
  std::optional<std::size_t> loose_end;

  std::vector<std::size_t> count;      ///< their sum is the calls of an interval
  std::string count_unit;              ///< that their cells have, such as "req/s"
  std::optional<std::size_t> handled;  ///< those of them that `duration` is of
  bool duration_is_total = false;      ///< and not their mean

  std::optional<std::size_t> call_class, size;
  double kilo = 0;  ///< what a K after a size stands for, if it may have one
  CallId call_id;
  std::optional<WaitColumn> wait;  ///< from a known layout, it is dropped unless it is wanted
  /// By `export`. Its waits are always used, and a call without a size takes one unit.
  bool is_exported = false;
  std::vector<std::size_t> run;           ///< of a trace: the columns that tell its runs apart
  std::optional<std::size_t> queue_rule;  ///< of the row's class, from an exported configuration

  /// Rows that repeat part of another's call, and what they are called. It is shown all rows in
  /// turn.
  std::function<bool(const Rows&)> is_part;
  std::string parts;
  std::optional<Nesting> nesting;
  std::vector<RowRule> rules;
  RowTest where, refused;  ///< the options' conditions

  std::vector<std::string> notes;
  std::vector<std::string> role_notes;  ///< those that a table of the columns' roles makes needless
  std::vector<Doubt> doubts;            ///< that its first rows raise

  const std::vector<std::size_t>& stamp() const { return start.empty() ? end : start; }
  /// As the sum of these columns. Without any, it changes nothing.
  void set_duration(const std::vector<std::size_t>& columns) {
    if (columns.empty()) return;
    duration = columns.front();
    added.assign(columns.begin() + 1, columns.end());
  }
  bool has_counts() const { return !count.empty(); }
  bool starts_alone() const { return !duration && !has_counts() && end.empty(); }
  bool has_a_role(std::size_t column) const;

  /// What flags and messages call the columns. Without any, they are counted from 1.
  const std::vector<std::string>& names() const { return header.empty() ? labels : header; }
  /// For messages.
  std::string column_name(std::size_t column) const;
  /// As a flag takes them.
  std::string flag_value(const std::vector<std::size_t>& columns) const;
};

/// Looks at the first rows of a log. Throws InvalidInput, naming the flag that settles it, if
/// anything is missing or ambiguous. A file without a header takes `known_header` if that fits.
LogLayout find_layout(const LogSource& source, const LogOptions& options,
                      const std::vector<std::string>& known_header = {});

struct LogPart {
  LogSource source;
  LogLayout layout;
};

}  // namespace holdfast
