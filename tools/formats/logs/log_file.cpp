#include "tools/formats/logs/log_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "tools/formats/logs/bad_rows.hpp"
#include "tools/formats/logs/log_builder.hpp"
#include "tools/formats/logs/log_cells.hpp"
#include "tools/formats/logs/log_parts.hpp"
#include "tools/formats/logs/row_filter.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// What the files of one log share while they are read.
struct Reading {
  const LogOptions& options;
  LogCells cells;
  LogBuilder log;
  RowFilter filter;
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
        cells_(reading.cells),
        table_(open_rows(part.source)),
        row_(*table_) {}
  /// Returns what had to be assumed.
  std::vector<std::string> read();

 private:
  LogBuilder::Place place() const { return {number_, row_.line()}; }
  bool is_not_a_record() const;
  std::optional<Timestamp> time(const std::vector<std::size_t>& columns);
  std::optional<Microseconds> duration(const Timestamp& start);
  std::string_view call_class();
  CallLegs::Ids call_ids();
  void add_notes(std::vector<std::string>& notes) const;
  void read_row();
  void reject(const InvalidInput& error);

  const LogPart& part_;
  const LogLayout& layout_;
  std::size_t number_;
  Reading& reading_;
  LogCells& cells_;
  std::unique_ptr<Rows> table_;
  Rows& row_;
  std::size_t column_ = 0;  // being read, for messages
  std::string id_;
  std::function<bool(const Rows&)> is_part_ = layout_.is_part;
  std::size_t parts_ = 0;
  bool has_lone_zone_ = false, took_zone_for_granted_ = false;
};

/// A repeated header, a row of types, a comment or a footer. Asked only of rows that did not read.
bool PartReader::is_not_a_record() const {
  if (!row_.fault().empty()) return false;
  const std::string first = lower_case(row_.cell(0));
  const bool has_time = std::ranges::any_of(row_.cell(layout_.stamp().back()), is_digit);
  return std::ranges::equal(row_.cells(), layout_.header) || is_type_row(row_.cells()) ||
         first.starts_with('#') || (row_.cells().size() == 1 && !is_digit(first[0])) ||
         (!has_time && (first.starts_with("total") || first.starts_with("sum")));
}

/// A zone that is known, though not written, is filled in, so that a change of clocks does no harm.
std::optional<Timestamp> PartReader::time(const std::vector<std::size_t>& columns) {
  std::optional<Timestamp> stamp = cells_.time(row_, columns);
  const LogOptions& options = reading_.options;
  const std::optional<TimeZone>& zone = options.log_zone ? options.log_zone : options.zone;
  if (!stamp || stamp->zone_minutes || !zone || !stamp->has_date) return stamp;
  stamp->zone_minutes =
      stamp->is_since_1970
          ? 0
          : static_cast<int>(zone->offset_of_reading(stamp->time) / (60 * one_second));
  took_zone_for_granted_ = took_zone_for_granted_ || (!stamp->is_since_1970 && !options.log_zone);
  return stamp;
}

std::optional<Microseconds> PartReader::duration(const Timestamp& start) {
  if (layout_.starts_alone()) return 1;
  if (layout_.ended && is_missing(row_.cell(*layout_.ended))) return std::nullopt;
  if (layout_.duration) {
    std::optional<double> seconds = cells_.seconds(row_, column_ = *layout_.duration);
    if (layout_.ringing) {
      if (const auto rang = cells_.seconds(row_, column_ = *layout_.ringing))
        seconds = seconds.value_or(0) + *rang;
    }
    if (!seconds) return std::nullopt;
    if (row_.cell(*layout_.duration).starts_with('+') && layout_.kind == "HAProxy")
      throw AmbiguousColumn(
          "with 'option logasap' a request is logged before it ends, so its time is not known; log "
          "without that option");
    return std::llround(std::clamp(*seconds, -1e12, 1e12) * one_second);
  }
  column_ = layout_.end.back();
  std::optional<Timestamp> end = time(layout_.end);
  if (!end) return std::nullopt;
  if (end->has_date && end->zone_minutes.has_value() != start.zone_minutes.has_value() &&
      !end->is_since_1970 && !start.is_since_1970)
    has_lone_zone_ = true;
  if (!end->zone_minutes && !end->is_since_1970) end->zone_minutes = start.zone_minutes;
  if (!start.zone_minutes && !start.is_since_1970) end->zone_minutes.reset();
  const Microseconds length = end->utc() - start.utc();
  // An end with no date of its own falls within a day after the start.
  const bool undated = !end->has_date || !start.has_date ||
                       (layout_.end.size() == 2 && layout_.end[0] == layout_.start[0]);
  return undated ? length - floor_to(length, one_day) : length;
}

std::string_view PartReader::call_class() {
  if (!layout_.call_class) return "calls";
  const std::string_view name = row_.cell(column_ = *layout_.call_class);
  if (name.find(stray_mark) != std::string_view::npos) {
    throw InvalidInput(fmt::format(
        "{} holds a byte that is not text; correct it, or name the code page with --encoding",
        in_quotes(name)));
  }
  return name.empty() ? "unknown" : name;
}

CallLegs::Ids PartReader::call_ids() {
  const auto& [columns, form] = layout_.call_id;
  if (columns.empty() || is_missing(row_.cell(columns[0]))) return {};
  const std::string_view first = row_.cell(columns[0]);
  if (form == CallId::Form::unless_cut && first.ends_with('+')) return {};
  if (columns.size() == 1) return {first};
  if (form == CallId::Form::either_leg)
    return is_missing(row_.cell(columns[1])) ? CallLegs::Ids{first}
                                             : CallLegs::Ids{row_.cell(columns[1]), first};
  id_.clear();
  for (const std::size_t column : columns) id_.append(row_.cell(column)).append("\n");
  return {id_};
}

void PartReader::read_row() {
  column_ = layout_.stamp().back();
  if (!row_.fault().empty()) throw InvalidInput(std::string(row_.fault()));
  if (row_.cells().size() > layout_.width) {
    throw InvalidInput(fmt::format(
        "the row has {} cells and the table {} columns; quote any value that holds the separator",
        row_.cells().size(), layout_.width));
  }
  LogBuilder& log = reading_.log;
  if (is_part_ && is_part_(row_)) {
    ++parts_;
    return;
  }
  if (!reading_.filter.keeps(row_, layout_)) return log.leave_out();
  std::optional<Timestamp> start = time(layout_.stamp());
  if (!start) {
    if (is_not_a_record()) throw InvalidInput("");
    return log.skip(layout_.start.empty() ? "no end time" : "no start time", place());
  }
  if (layout_.count) {
    const std::optional<double> count = cells_.number(row_, column_ = *layout_.count);
    if (!count) return log.skip("no count", place());
    if (*count < 0 || *count > 1e12)
      throw InvalidInput(fmt::format("{} is not a count of calls; correct it", *count));
    const std::string_view name = call_class();
    column_ = layout_.stamp().back();
    return log.add_count(*start, name, *count);
  }
  const std::optional<Microseconds> length = duration(*start);
  if (!length && layout_.start.empty()) return log.skip("no duration", place());
  if (length.value_or(0) < 0) return log.skip("negative duration", place());
  if (length > Call::longest)
    throw InvalidInput("the call lasts more than eight years; check the column and its unit");
  const std::string_view name = call_class();
  column_ = layout_.stamp().back();
  if (layout_.start.empty()) start->time -= length.value_or(0);
  log.add_call(*start, length, name, call_ids(), place());
}

void PartReader::reject(const InvalidInput& error) {
  const bool whole_row = !row_.fault().empty();
  const std::string column =
      whole_row ? "" : fmt::format("column {}: ", layout_.column_name(column_));
  const bool is_length =
      column_ == layout_.duration || std::ranges::count(layout_.end, column_) > 0;
  reading_.bad_rows.add(
      fmt::format("{}:{}: {}{}", part_.source.title(), row_.line(), column, error.what()),
      row_.cell(whole_row ? 0 : column_), is_length);
  reading_.log.skip("an unreadable value", place());
}

void PartReader::add_notes(std::vector<std::string>& notes) const {
  if (parts_ > 0)
    notes.push_back(fmt::format("{} row(s) of {} were passed over", parts_, layout_.parts));
  if (has_lone_zone_)
    notes.push_back(fmt::format(
        "only one of columns {} and {} names a time zone, so both were taken as in one; if not, "
        "the durations are off by the difference, and --log-zone names the other's",
        layout_.column_name(layout_.start.back()), layout_.column_name(layout_.end.back())));
  if (took_zone_for_granted_)
    notes.push_back(
        fmt::format("the times name no zone, and were taken as those of {}; if they are UTC, add "
                    "--log-zone UTC",
                    reading_.options.zone.value().name()));
}

std::vector<std::string> PartReader::read() {
  const LogOptions& options = reading_.options;
  cells_.turn_to(part_, row_);
  std::size_t passed_over = 0;
  std::size_t first_passed_over = 0;
  for (std::size_t count = 1; row_.next(); ++count) {
    if (options.progress && count % 65536 == 0)
      options.progress(part_.source.title(), row_.progress());
    if (row_.line() < layout_.first_line) continue;
    try {
      read_row();
    } catch (const TooManyClasses& error) {
      row_.fail(
          fmt::format("column {}: {}", layout_.column_name(*layout_.call_class), error.what()));
    } catch (const AmbiguousColumn& error) {
      row_.fail(fmt::format("column {}: {}", layout_.column_name(column_), error.what()));
    } catch (const InvalidInput& error) {
      if (!is_not_a_record()) {
        reject(error);
      } else if (passed_over++ == 0) {
        first_passed_over = row_.line();
      }
      if (!options.skip_bad_rows && reading_.bad_rows.is_settled()) break;
    }
  }
  std::vector<std::string> notes = layout_.notes;
  std::ranges::move(row_.notes(), std::back_inserter(notes));
  if (passed_over > 0) {
    notes.push_back(
        fmt::format("{} row(s) of headings, types or totals were passed over, the first on line {}",
                    passed_over, first_passed_over));
  }
  add_notes(notes);
  if (cells_.read_bare_number() && !options.duration_unit &&
      (layout_.kind.empty() || layout_.duration_unit)) {
    notes.push_back(fmt::format(
        "the numbers in column {} were taken as {}; --duration-unit names another unit",
        layout_.column_name(*layout_.duration), name_of_unit(layout_.duration_unit.value_or(1))));
  }
  return notes;
}

}  // namespace

std::size_t LogFile::records() const {
  const auto* calls = std::get_if<CallLog>(&log);
  return calls != nullptr ? calls->calls.size() : rows;
}

std::size_t LogFile::rows_skipped() const {
  std::size_t total = 0;
  for (const auto& [reason, count] : skipped) total += count.rows;
  return total;
}

LogFile read_log(const std::vector<Source>& sources, const LogOptions& options) {
  std::vector<std::string> notes;
  const std::vector<LogPart> parts = parts_of(sources, options, notes);
  Reading reading{options, LogCells(parts, options), LogBuilder(parts, options),
                  RowFilter(options.conditions)};
  for (std::size_t i = 0; i < parts.size(); ++i)
    std::ranges::move(PartReader(parts[i], i, reading).read(), std::back_inserter(notes));
  if (!reading.bad_rows.empty() && !options.skip_bad_rows)
    throw InvalidInput(reading.bad_rows.message());
  notes.push_back(reading.bad_rows.warning());
  for (const std::string& note : notes) reading.log.note(note);
  return reading.log.finish(reading.filter.unmatched());
}

void require_long_calls(const std::string& log_name, std::span<const Call> calls) {
  const auto is_long = [](const Call& call) { return call.duration() >= one_day; };
  if (4 * std::ranges::count_if(calls, is_long) >= std::ssize(calls)) return;
  fail_at(log_name, 0,
          "the starts are dates with no time of day, and most calls are shorter than a day; name "
          "both columns, as in --start DATE+TIME");
}

}  // namespace holdfast
