#include "tools/formats/logs/log_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/link/link.hpp"
#include "tools/formats/logs/log_cells.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

class LogReader {
 public:
  LogReader(const Source& source, const LogOptions& options)
      : options_(options),
        file_(source.name),
        layout_(find_layout(source, options)),
        cells_(source, options, layout_),
        row_(source) {}
  LogFile read();

 private:
  void skip(const char* reason);
  bool is_not_a_record() const;
  void read_row();
  std::optional<Microseconds> duration(const Timestamp& start);
  Microseconds place(const Timestamp& start);
  std::size_t class_of_row();
  std::vector<std::size_t> sort_classes();
  CountLog counts(const std::vector<std::size_t>& rank);

  const LogOptions& options_;
  std::string file_;
  LogLayout layout_;
  LogCells cells_;
  CsvReader row_;
  LogFile result_;
  std::size_t column_ = 0;  // being read, for messages
  std::vector<std::string> classes_;
  std::vector<Call> calls_;
  std::vector<CountLog::Row> counts_;
  std::optional<Timestamp> earliest_;
};

void LogReader::skip(const char* reason) {
  ++result_.skipped.try_emplace(reason, LogFile::Skipped{0, row_.line()}).first->second.rows;
}

/// A repeated header, a row of types, a comment or a footer. Asked only of rows that did not read.
bool LogReader::is_not_a_record() const {
  const std::string first = lower_case(row_.cell(0));
  const bool has_time = std::ranges::any_of(row_.cell(layout_.start.back()), is_digit);
  return std::ranges::equal(row_.cells(), layout_.header) || is_type_row(row_.cells()) ||
         first.starts_with('#') || (row_.cells().size() == 1 && !is_digit(first[0])) ||
         (!has_time && (first.starts_with("total") || first.starts_with("sum")));
}

std::size_t LogReader::class_of_row() {
  std::string_view name = layout_.call_class ? row_.cell(*layout_.call_class) : "calls";
  if (name.empty()) name = "unknown";
  const auto known = std::ranges::find(classes_, name);
  if (known != classes_.end()) return static_cast<std::size_t>(known - classes_.begin());
  column_ = layout_.call_class.value_or(0);
  if (classes_.size() == most_classes || name.size() > limits::name_bytes) {
    throw AmbiguousColumn(fmt::format(
        "this column has more than {} different values or very long ones, such as {}, too many for "
        "call classes; give --class a column of a few kinds of call, or leave it out",
        most_classes, in_quotes(name)));
  }
  classes_.emplace_back(name);
  return classes_.size() - 1;
}

std::optional<Microseconds> LogReader::duration(const Timestamp& start) {
  if (layout_.duration) {
    const std::optional<double> seconds = cells_.seconds(row_, column_ = *layout_.duration);
    if (!seconds) return std::nullopt;
    return std::llround(std::clamp(*seconds, -1e12, 1e12) * one_second);
  }
  column_ = layout_.end.back();
  std::optional<Timestamp> end = cells_.time(row_, layout_.end);
  if (!end) return std::nullopt;
  if (!end->zone_minutes) end->zone_minutes = start.zone_minutes;
  const Microseconds length = end->utc() - start.utc();
  // An end with no date of its own falls within a day after the start.
  const bool undated = !end->has_date || !start.has_date ||
                       (layout_.end.size() == 2 && layout_.end[0] == layout_.start[0]);
  return undated ? length - floor_to(length, one_day) : length;
}

Microseconds LogReader::place(const Timestamp& start) {
  if (earliest_ && (earliest_->zone_minutes.has_value() != start.zone_minutes.has_value() ||
                    earliest_->has_date != start.has_date)) {
    column_ = layout_.start.back();
    throw InvalidInput(
        "some times have a zone or a date and others none, so they cannot be put in order; write "
        "them all one way");
  }
  if (!earliest_ || start.utc() < earliest_->utc()) earliest_ = start;
  return start.utc();
}

void LogReader::read_row() {
  column_ = layout_.start.back();
  if (row_.cells().size() > layout_.width) {
    throw InvalidInput(fmt::format(
        "the row has {} cells and the table {} columns; quote any value that holds the separator",
        row_.cells().size(), layout_.width));
  }
  const std::optional<Timestamp> start = cells_.time(row_, layout_.start);
  if (!start) {
    if (is_not_a_record()) throw InvalidInput("");
    return skip("no start time");
  }
  if (layout_.count) {
    const std::optional<double> count = cells_.number(row_, column_ = *layout_.count);
    if (!count) return skip("no count");
    if (*count < 0 || *count > 1e12)
      throw InvalidInput(fmt::format("{} is not a count of calls; correct it", *count));
    counts_.push_back({place(*start), class_of_row(), *count});
    return;
  }
  const std::optional<Microseconds> length = duration(*start);
  if (!length) return skip("no duration");
  if (*length == 0) return skip("zero duration");
  if (*length < 0) return skip("negative duration");
  if (*length > Call::longest)
    throw InvalidInput("the call lasts more than eight years; check the column and its unit");
  const Microseconds time = place(*start);  // may refuse the row, which must then add no class
  calls_.emplace_back(time, *length, class_of_row());
}

/// Sorts the names, and returns where each went.
std::vector<std::size_t> LogReader::sort_classes() {
  const std::vector<std::string> as_met = classes_;
  std::ranges::sort(classes_);
  std::vector<std::size_t> rank;
  rank.reserve(as_met.size());
  for (const std::string& name : as_met) {
    rank.push_back(
        static_cast<std::size_t>(std::ranges::lower_bound(classes_, name) - classes_.begin()));
  }
  return rank;
}

/// The interval is the most common step between starts.
CountLog LogReader::counts(const std::vector<std::size_t>& rank) {
  for (CountLog::Row& row : counts_) {
    row = {row.start + earliest_->time - earliest_->utc(), rank[row.call_class], row.calls};
  }
  std::ranges::stable_sort(counts_, {}, &CountLog::Row::start);
  std::map<Microseconds, std::size_t> steps;
  for (std::size_t i = 1; i < counts_.size(); ++i) {
    if (counts_[i].start > counts_[i - 1].start) ++steps[counts_[i].start - counts_[i - 1].start];
  }
  if (steps.empty())
    fail_at(file_, 0, "counts need at least two intervals to show how long one is; add more rows");
  const Microseconds interval =
      std::ranges::max_element(steps, {}, [](const auto& step) { return step.second; })->first;
  if (steps.begin()->first < interval) {
    fail_at(
        file_, 0,
        fmt::format(
            "most rows are {} s apart but some only {} s; give counts for intervals of one length",
            seconds_of(interval), seconds_of(steps.begin()->first)));
  }
  return {std::move(classes_), std::move(counts_), interval};
}

LogFile LogReader::read() {
  result_.kind = layout_.kind;
  result_.notes = layout_.notes;
  std::size_t passed_over = 0;
  std::size_t first_passed_over = 0;
  for (std::size_t count = 1; row_.next(); ++count) {
    if (options_.progress && count % 65536 == 0) options_.progress(row_.reader().progress());
    if (row_.line() < layout_.first_line) continue;
    try {
      read_row();
    } catch (const AmbiguousColumn& error) {
      row_.fail(fmt::format("column {}: {}", layout_.column_name(column_), error.what()));
    } catch (const InvalidInput& error) {
      if (is_not_a_record()) {
        if (passed_over++ == 0) first_passed_over = row_.line();
      } else if (options_.skip_bad_rows) {
        skip("an unreadable value");
      } else {
        row_.fail(fmt::format("column {}: {} (or pass over such rows with --skip-bad-rows)",
                              layout_.column_name(column_), error.what()));
      }
    }
  }
  if (passed_over > 0) {
    result_.notes.push_back(
        fmt::format("{} row(s) of headings, types or totals were passed over, the first on line {}",
                    passed_over, first_passed_over));
  }
  if (calls_.empty() && counts_.empty()) {
    fail_at(file_, 0,
            fmt::format("no row holds a call, and {} were skipped; check --start and --duration",
                        result_.rows_skipped()));
  }
  if (!earliest_->has_date)
    result_.notes.emplace_back("the times have no date, so they were taken as one day's");
  if (row_.reader().guessed_code_page()) {
    result_.notes.emplace_back(
        "the file is not UTF-8 and was read as Windows-1252; --encoding names another code page");
  }

  const std::vector<std::size_t> rank = sort_classes();
  if (layout_.count) {
    result_.log = counts(rank);
    return std::move(result_);
  }
  // Hours of the day are those of the first call's zone.
  const Microseconds zone = earliest_->time - earliest_->utc();
  for (Call& call : calls_) call = {call.start + zone, call.duration(), rank[call.call_class()]};
  if (!std::ranges::is_sorted(calls_, {}, &Call::start))
    std::ranges::stable_sort(calls_, {}, &Call::start);
  result_.log = CallLog{std::move(classes_), std::move(calls_)};
  return std::move(result_);
}

}  // namespace

std::size_t LogFile::rows_used() const {
  const auto* calls = std::get_if<CallLog>(&log);
  return calls != nullptr ? calls->calls.size() : std::get<CountLog>(log).rows.size();
}

std::size_t LogFile::rows_skipped() const {
  std::size_t rows = 0;
  for (const auto& [reason, count] : skipped) rows += count.rows;
  return rows;
}

LogFile read_log(const Source& source, const LogOptions& options) {
  // A log is read more than once, which a pipe does not allow.
  std::error_code error;
  if (!source.bytes && std::filesystem::is_other(source.name, error)) {
    return read_log(Source::in_memory(source.name, read_text(source, limits::drn_bytes)), options);
  }
  return LogReader(source, options).read();
}

}  // namespace holdfast
