#include "tools/formats/logs/log_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "tools/formats/logs/bad_rows.hpp"
#include "tools/formats/logs/call_reader.hpp"
#include "tools/formats/logs/log_builder.hpp"
#include "tools/formats/logs/log_parts.hpp"
#include "tools/formats/logs/nested_rows.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// What the files of one log share while they are read.
struct Reading {
  const LogOptions& options;
  LogCells cells;
  LogBuilder log;
  RowFilter filter, refusals;
  BadRows bad_rows = {};
};

/// Turns one file's rows into calls or counts.
class PartReader {
 public:
  PartReader(const LogPart& part, std::size_t number, Reading& reading)
      : part_(part),
        layout_(part.layout),
        number_(number),
        reading_(reading),
        table_(part.source.open()),
        row_(*table_),
        reader_(row_, layout_, reading.options, reading.cells, reading.refusals) {
    if (layout_.nesting)
      nested_.emplace(*layout_.nesting,
                      [this](const RowCall& call, std::string_view name, std::size_t line) {
                        reading_.log.add_call(call, name, {}, {number_, line});
                      });
  }
  /// Returns what had to be assumed.
  std::vector<std::string> read();

 private:
  LogBuilder::Place place() const { return {number_, row_.line()}; }
  bool is_not_a_record() const;
  void read_row();
  void require_one_run();
  void read_call(const Timestamp& stamp);
  void reject(const InvalidInput& error);

  const LogPart& part_;
  const LogLayout& layout_;
  std::size_t number_;
  Reading& reading_;
  std::unique_ptr<Rows> table_;
  Rows& row_;
  CallReader reader_;
  std::function<bool(const Rows&)> is_part_ = layout_.is_part;
  std::optional<NestedRows> nested_;
  std::vector<std::string> run_;                         // of a trace's first call
  std::map<std::string_view, std::size_t> passed_over_;  // by what the rows are
};

/// A repeated header, a row of types, a comment or a footer. Asked only of rows that did not read.
bool PartReader::is_not_a_record() const {
  // A program that writes JSON may write other lines among it.
  if (!row_.fault().empty()) return !layout_.kind.empty() && !row_.cell(0).starts_with('{');
  const std::string first = lower_case(row_.cell(0));
  const bool has_time = std::ranges::any_of(row_.cell(layout_.stamp().back()), is_digit);
  return std::ranges::equal(row_.cells(), layout_.header) || is_type_row(row_.cells()) ||
         first.starts_with('#') || (row_.cells().size() == 1 && !is_digit(first[0])) ||
         (!has_time && (first.starts_with("total") || first.starts_with("sum")));
}

void PartReader::read_row() {
  reader_.turn_to_stamp();
  if (!row_.fault().empty()) throw InvalidInput(std::string(row_.fault()));
  if (!layout_.calls.holds(row_)) {
    ++passed_over_["other kinds"];
    return;
  }
  if (row_.cells().size() > layout_.width) {
    throw InvalidInput(fmt::format(
        "the row has {} cells and the table {} columns; quote any value that holds the separator",
        row_.cells().size(), layout_.width));
  }
  LogBuilder& log = reading_.log;
  if (is_part_ && is_part_(row_)) {
    ++passed_over_[layout_.parts];
    return;
  }
  if (!reading_.filter.keeps(row_, layout_.where)) {
    reader_.end_call();
    return log.leave_out();
  }
  const std::optional<Timestamp> stamp = reader_.stamp();
  if (!stamp) {
    if (is_not_a_record()) throw InvalidInput("");
    if (const std::optional<RowCall> call =
            layout_.has_counts() ? std::nullopt : reader_.call_without_start();
        call && log.add_running(*call, reader_.call_class(), place()))
      return;
    return log.skip(layout_.start.empty() ? "no end time" : "no start time", place());
  }
  if (!layout_.has_counts()) return read_call(*stamp);
  const std::optional<CountLog::Row> count = reader_.count();
  if (!count) return log.skip("no count", place());
  log.add_count(*stamp, reader_.call_class(), *count);
  if (log.lacks_roles()) log.set_roles(roles_of(layout_, row_, *stamp), true);
}

void PartReader::require_one_run() {
  const auto cell = [&](std::size_t column) { return row_.cell(column); };
  for (std::size_t i = run_.size(); i < layout_.run.size(); ++i)
    run_.emplace_back(cell(layout_.run[i]));
  if (std::ranges::equal(layout_.run, run_, {}, cell)) return;
  std::string flags;
  for (std::size_t i = 0; i < run_.size(); ++i)
    flags += fmt::format(" --where {}={}", layout_.header[layout_.run[i]], run_[i]);
  throw AmbiguousColumn(
      "this trace holds several runs, whose calls never met; choose one, as with" + flags);
}

void PartReader::read_call(const Timestamp& stamp) {
  require_one_run();
  LogBuilder& log = reading_.log;
  const RowCall call = reader_.call(stamp);
  if (call.passed_over_by != nullptr) {
    ++passed_over_[call.passed_over_by->note.empty() ? std::string_view("other kinds")
                                                     : call.passed_over_by->note];
    return;
  }
  if (call.left_out_for != nullptr) return log.skip(call.left_out_for, place());
  const std::string_view name = reader_.call_class();
  if (layout_.queue_rule) log.set_queue_rule(name, stamp.utc(), reader_.queue_rule());
  reader_.turn_to_stamp();
  log.see_stamp(stamp);
  const std::string_view loose_end = layout_.loose_end ? row_.cell(*layout_.loose_end) : "";
  if (nested_ && layout_.call_id.columns.empty()) {
    nested_->add(row_, call, name);
  } else if (!log.holds_back(call, name, loose_end, place())) {
    log.add_call(call, name, reader_.call_ids(), place());
  }
  if (log.lacks_roles()) log.set_roles(roles_of(layout_, row_, stamp), call.length > 0);
}

void PartReader::reject(const InvalidInput& error) {
  const std::size_t at = reader_.column();
  const bool whole_row = !row_.fault().empty();
  const std::string column = whole_row ? "" : fmt::format("column {}: ", layout_.column_name(at));
  const bool is_length = at == layout_.duration || std::ranges::count(layout_.end, at) > 0;
  reading_.bad_rows.add(
      fmt::format("{}:{}: {}{}", part_.source.file.title(), row_.line(), column, error.what()),
      row_.cell(whole_row ? 0 : at), is_length);
  reading_.log.skip("an unreadable value", place());
}

std::vector<std::string> PartReader::read() {
  const LogOptions& options = reading_.options;
  reading_.cells.turn_to(part_, row_);
  std::size_t passed_over = 0;
  std::size_t first_passed_over = 0;
  for (std::size_t count = 1; row_.next(); ++count) {
    if (options.progress && count % 65536 == 0)
      options.progress(part_.source.file.title(), row_.progress());
    if (row_.line() < layout_.first_line) continue;
    try {
      read_row();
    } catch (const BadClass& error) {
      row_.fail(
          fmt::format("column {}: {}", layout_.column_name(*layout_.call_class), error.what()));
    } catch (const AmbiguousColumn& error) {
      row_.fail(fmt::format("column {}: {}", layout_.column_name(reader_.column()), error.what()));
    } catch (const InvalidInput& error) {
      if (!is_not_a_record()) {
        reject(error);
      } else if (passed_over++ == 0) {
        first_passed_over = row_.line();
      }
      if (!options.skip_bad_rows && reading_.bad_rows.is_settled()) break;
    }
  }
  for (const std::string& note : layout_.role_notes) reading_.log.note_role(note);
  std::vector<std::string> notes = layout_.notes;
  std::ranges::move(row_.notes(), std::back_inserter(notes));
  if (passed_over > 0) {
    notes.push_back(fmt::format(
        "{} row(s) of headings, totals or other text were passed over, the first on line {}",
        passed_over, first_passed_over));
  }
  if (const std::size_t sums = nested_ ? nested_->finish() : 0; sums > 0)
    passed_over_[layout_.parts] += sums;
  for (const User& user : nested_ ? nested_->users() : std::vector<User>())
    reading_.log.add_user(user);
  for (const auto& [what, rows] : passed_over_)
    notes.push_back(fmt::format("{} row(s) of {} were passed over", rows, what));
  reading_.log.add_signs(reader_.signs(),
                         layout_.unit_is_open && reading_.cells.read_bare_number());
  std::ranges::move(reader_.notes(), std::back_inserter(notes));
  reading_.log.end_part();
  reading_.log.explain_refusals(reader_.refusal_shown_by());
  if (reading_.cells.read_bare_number() && !options.duration_unit &&
      (layout_.kind.empty() || layout_.unit_is_open || layout_.duration_unit != 1)) {
    reading_.log.note_role(fmt::format(
        "the numbers in column {} {}were taken as {}; --duration-unit names another unit",
        layout_.column_name(*layout_.duration), layout_.unit_is_open ? "have no unit, and " : "",
        name_of_unit(layout_.duration_unit.value_or(1))));
  }
  return notes;
}

}  // namespace

void LogFile::note(const std::string& text) {
  if (!text.empty() && std::ranges::count(notes, text) == 0) notes.push_back(text);
}

std::size_t LogFile::records() const {
  const auto* calls = std::get_if<CallLog>(&log);
  return calls != nullptr ? calls->calls.size() : rows;
}

std::size_t LogFile::rows_skipped() const {
  std::size_t total = 0;
  for (const auto& [reason, count] : skipped) total += count.rows;
  return total;
}

std::vector<std::string> LogFile::remarks() const {
  std::vector<std::string> all = notes;
  for (const auto& [reason, count] : skipped)
    all.push_back(fmt::format("skipped {} row(s) with {}, the first on line {}{}", count.rows,
                              reason, count.first_line,
                              count.first_file == name ? "" : " of " + count.first_file));
  return all;
}

std::string LogFile::refusals_remark() const {
  const auto* calls = std::get_if<CallLog>(&log);
  if (refused == 0 || (calls != nullptr && calls->is_trace)) return "";
  return fmt::format(
      "{} row(s) record a call that was not served, as by {}, and count as offered calls{}; "
      "--refused none takes no row as one",
      refused, refusal_shown_by,
      retries.empty()
          ? ". Retries may inflate them, unless --call-id tells the attempts of one call"
          : "");
}

LogFile read_log(const std::vector<Source>& sources, const LogOptions& options) {
  std::vector<std::string> notes;
  const std::vector<LogPart> parts = parts_of(sources, options, notes);
  const std::vector<Condition> refusals = options.refusals.value_or(std::vector<Condition>());
  Reading reading{options, LogCells(parts, options), LogBuilder(parts, options),
                  RowFilter(options.conditions), RowFilter(refusals)};
  for (std::size_t i = 0; i < parts.size(); ++i)
    std::ranges::move(PartReader(parts[i], i, reading).read(), std::back_inserter(notes));
  if (!reading.bad_rows.empty() && !options.skip_bad_rows)
    throw InvalidInput(reading.bad_rows.message());
  notes.push_back(reading.bad_rows.warning());
  std::ranges::move(reading.refusals.unmatched("--refused"), std::back_inserter(notes));
  for (const std::string& note : notes) reading.log.note(note);
  return reading.log.finish(reading.filter.unmatched("--where"));
}

}  // namespace holdfast
