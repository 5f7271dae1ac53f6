#pragma once

#include <functional>
#include <optional>

#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/rows.hpp"
#include "tools/formats/text/time_zone.hpp"
#include "tools/formats/text/timestamp.hpp"

namespace holdfast {

/// Keeps the rows whose cell in a column is, or is not, this text.
struct Condition {
  std::string column, value;
  bool equal = true;
  bool is_pattern = false;  ///< with the shell's * and ?
};

/// What the user says about a log. Columns are header names or numbers from 1; empty is "detect".
struct LogOptions {
  std::string start, end;  ///< COL, or COL+COL+... for a time in parts
  std::string duration, call_class, count;
  std::string time_format;
  DateOrder date_order = DateOrder::unknown;
  DecimalMark decimal_mark = DecimalMark::unknown;
  std::optional<double> duration_unit;  ///< seconds
  bool skip_bad_rows = false;
  std::string call_id;  ///< "none" merges nothing
  std::vector<Condition> conditions;
  /// A log may hold starts alone. Its calls then last a microsecond, until the caller says
  /// otherwise.
  bool holding_is_given = false;
  std::function<void(std::string_view file, double share)> progress;
  std::optional<double> time_unit;   ///< seconds, if starts and ends are numbers from any origin
  std::optional<TimeZone> zone;      ///< in which hours and days are counted
  std::optional<TimeZone> log_zone;  ///< of times that name none; default: `zone`
  bool counts_hours = false;         ///< whether the hour of the day matters
  enum class Unfinished { unsaid, open, skip };
  Unfinished unfinished = Unfinished::unsaid;  ///< what a call with no end is
  std::string wait, size;
  bool uses_own_waits = false;  ///< of a known layout
  /// Of the rows that record a blocked call. Default: by their words and codes.
  std::optional<std::vector<Condition>> refusals;
};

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
  std::string_view caveat = {};
  std::optional<double> unit = {};  ///< seconds
  bool length_follows = false;      ///< the row's length starts at the answer

  bool is_a_time() const { return form >= Form::answered_at; }
};

/// A cell that shows a row to be of a call that was not served.
struct Mark {
  std::size_t column = 0;
  std::string_view values;                ///< folded, and between spaces
  Microseconds longest = 5 * one_second;  ///< of such rows: a refusal may come with a message
  std::size_t letters = std::string_view::npos;  ///< if only the first count, in their own case

  bool is_on(const Rows& row, Microseconds length) const;
};

/// Where a log keeps what, with columns counted from 0.
struct LogLayout {
  std::string kind;                 ///< such as "Asterisk cdr_csv"; empty for a plain table
  std::vector<std::string> header;  ///< empty if there is none
  std::size_t first_line = 0;       ///< of the rows below any title and header
  std::size_t width = 0;
  std::vector<std::size_t> start, end;  ///< without a start, rows are stamped at their end
  std::optional<std::size_t> duration, call_class, count;
  std::optional<std::size_t> ringing;  ///< a time that comes before `duration`, and is added to it
  std::optional<double> time_unit;     ///< as in LogOptions
  std::optional<TimeZone> zone;        ///< if the log names its own
  bool zero_is_no_time = false;
  std::optional<double> duration_unit;  ///< seconds, if the format or the header says
  std::string time_format;              ///< as the format or the user has it
  Microseconds origin = 0;              ///< of the times
  bool clock_ends_in_seconds = false;   ///< "12:34" is minutes and seconds
  /// A row without a value here is of a call that had not ended.
  std::optional<std::size_t> ended;
  /// Names a call that is answered in one file and ends in another, or may.
  std::optional<std::size_t> loose_end;
  std::vector<std::size_t> years;  ///< columns that hold a year alone
  bool duration_is_whole = false;  ///< it agrees with the time from a start to an end
  CallId call_id;
  /// Rows that repeat part of another's call, and what they are called. It is shown all rows in
  /// turn.
  std::function<bool(const Rows&)> is_part;
  std::string parts;
  std::vector<std::size_t> conditions;  ///< the columns of the options' conditions
  std::vector<std::string> notes;
  std::vector<std::string> role_notes;  ///< those that a table of the columns' roles makes needless

  std::optional<WaitColumn> wait;  ///< from a known layout, it is dropped unless it is wanted
  /// By `export`. Its waits are always used, and a call without a size takes one unit.
  bool is_exported = false;
  std::optional<std::size_t> size;
  std::optional<std::size_t> queue_rule;  ///< of the row's class, from an exported configuration
  std::vector<Mark> refusals;
  std::optional<Mark> left_queue;  ///< a hang-up where waits are read, and otherwise a refusal
  std::optional<Mark> maybe_refused;
  std::vector<std::size_t> refusal_conditions;
  bool is_running_without_end = false;  ///< unless the user says otherwise
  bool negative_is_unknown = false;
  std::string_view if_length_has_plus;  ///< why such a row cannot be read
  std::string_view for_finer_times;     ///< what logs fractions of a second

  const std::vector<std::size_t>& stamp() const { return start.empty() ? end : start; }
  bool starts_alone() const { return !duration && !count && end.empty(); }

  std::string column_name(std::size_t column) const;
};

/// Looks at the first rows of a log. Throws InvalidInput, naming the flag that settles it, if
/// anything is missing or ambiguous. A file without a header takes `known_header` if that fits.
LogLayout find_layout(const Source& source, const LogOptions& options,
                      const std::vector<std::string>& known_header = {});

struct LogPart {
  Source source;
  LogLayout layout;
};

}  // namespace holdfast
