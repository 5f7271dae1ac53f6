#include "tools/formats/logs/call_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/link.hpp"
#include "tools/formats/logs/switch_log.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

/// A zone that is known, though not written, is filled in, so that a change of clocks does no harm.
std::optional<Timestamp> CallReader::time(const std::vector<std::size_t>& columns) {
  column_ = columns.back();
  std::optional<Timestamp> stamp = cells_.time(row_, columns);
  const std::optional<TimeZone>& zone = options_.log_zone ? options_.log_zone : options_.zone;
  if (!stamp || stamp->zone_minutes || !zone || !stamp->has_date) return stamp;
  stamp->zone_minutes =
      stamp->is_since_1970
          ? 0
          : static_cast<int>(zone->offset_of_reading(stamp->time) / (60 * one_second));
  stamp->zone_is_assumed = !stamp->is_since_1970;
  took_zone_for_granted_ = took_zone_for_granted_ || (!stamp->is_since_1970 && !options_.log_zone);
  return stamp;
}

std::optional<Timestamp> CallReader::stamp() {
  const std::optional<Timestamp> own = time(layout_.stamp());
  if (const auto& [columns, form] = layout_.call_id; form == CallId::Form::following) {
    if (!own && !is_missing(row_.cell(columns[0]))) return last_end_;
    first_leg_ = row_.line();
  }
  // A job that was cancelled while it waited has an end, and no start.
  never_started_ = !own && layout_.wait && layout_.wait->form == WaitColumn::Form::offered_at &&
                   !layout_.start.empty();
  if (!never_started_) return own;
  return layout_.ended ? time({*layout_.ended}) : layout_.end.empty() ? own : time(layout_.end);
}

std::optional<Microseconds> CallReader::time_since(const Timestamp& start,
                                                   const std::vector<std::size_t>& columns) {
  std::optional<Timestamp> end = time(columns);
  if (!end) return std::nullopt;
  if (end->has_date && end->zone_minutes.has_value() != start.zone_minutes.has_value() &&
      !end->is_since_1970 && !start.is_since_1970)
    has_lone_zone_ = true;
  if (!end->zone_minutes && !end->is_since_1970) end->zone_minutes = start.zone_minutes;
  if (!start.zone_minutes && !start.is_since_1970) end->zone_minutes.reset();
  Microseconds length = end->utc() - start.utc();
  // Where the clocks go back, an end that reads earlier than its start is in the repeated hour.
  if (const auto& zone = options_.log_zone ? options_.log_zone : options_.zone;
      length < 0 && end->zone_is_assumed && zone)
    length += std::max<Microseconds>(
        zone->at(end->utc()).offset - zone->at(end->utc() + one_hour).offset, 0);
  // An end with no date of its own falls within a day after the start.
  const bool undated =
      !end->has_date || !start.has_date || (columns.size() == 2 && columns[0] == layout_.start[0]);
  const bool is_offer = layout_.wait && &columns == &layout_.wait->column &&
                        layout_.wait->form == WaitColumn::Form::offered_at;
  return undated ? length - floor_to(is_offer ? length + one_day - 1 : length, one_day) : length;
}

std::optional<Microseconds> CallReader::span(std::size_t column, std::optional<double> unit) {
  const std::optional<double> seconds = cells_.seconds(row_, column_ = column, unit);
  if (!seconds) return std::nullopt;
  return microseconds(std::clamp(*seconds, -1e12, 1e12));
}

std::optional<Microseconds> CallReader::length(const Timestamp& start) {
  if (never_started_) return 0;
  if (layout_.starts_alone()) return 1;
  if (layout_.ended && is_missing(row_.cell(*layout_.ended))) return std::nullopt;
  if (!layout_.duration) return time_since(start, layout_.end);
  const std::optional<Microseconds> length = duration();
  // In a long log, a part of the rows tells as much.
  if (length && !layout_.other_end.empty() && (row_.line() < 100'000 || row_.line() % 61 == 0))
    hold_against_end(start, *length);
  return length;
}

void CallReader::hold_against_end(const Timestamp& start, Microseconds length) {
  std::optional<Microseconds> gap;
  try {
    gap = time_since(start, layout_.other_end);
  } catch (const InvalidInput&) {
    return;  // the duration stands in for an end that cannot be read
  }
  if (!gap || *gap < 0) return;
  const Microseconds step = !start.has_clock    ? one_day
                            : start.has_seconds ? one_second
                                                : one_minute;
  const bool is_off =
      std::abs(*gap - length) > 2 * std::max(step, microseconds(layout_.duration_unit.value_or(1)));
  signs_.by_duration += seconds_of(length);
  signs_.by_end += seconds_of(is_off ? *gap : length);
}

std::optional<Microseconds> CallReader::duration() {
  for (const RowRule& rule : layout_.rules) {
    if (rule.kind == RowRule::Kind::unreadable && rule.test.holds(row_))
      throw AmbiguousColumn(rule.note);
  }
  std::optional<Microseconds> sum = span(*layout_.duration, layout_.duration_unit);
  for (const std::size_t column : layout_.added) {
    if (const std::optional<Microseconds> more = span(column, layout_.duration_unit))
      sum = sum.value_or(0) + *more;
  }
  return sum;
}

/// Makes `length` that of the wait and the service together.
void CallReader::add_wait(RowCall& call, std::optional<Microseconds>& length) {
  using enum WaitColumn::Form;
  const WaitColumn& column = *layout_.wait;
  const std::optional<Microseconds> read = column.is_a_time()
                                               ? time_since(call.start, column.column)
                                               : span(column.column[0], column.unit);
  Microseconds& wait = call.detail.wait;
  if (column.form == offered_at) {
    wait = std::max<Microseconds>(-read.value_or(0), 0);
    if (wait <= Call::longest) call.start.time -= wait;
  } else if (column.form == service) {
    wait = length.value_or(0) - std::max<Microseconds>(read.value_or(0), 0);
  } else {
    wait = read.value_or(column.form == answered_at ? length.value_or(0) : 0);
    odd_waits_ += wait < 0 && !layout_.negative_is_unknown ? 1U : 0U;
  }
  wait = std::max<Microseconds>(wait, 0);
  if (wait > Call::longest)
    throw InvalidInput("the call waits more than eight years; check the column and its unit");

  // Where the layout or the user says that a call with no end is in progress, it has not hung up.
  const bool may_be_open = layout_.ended || options_.unfinished == LogOptions::Unfinished::open;
  const bool is_apart =
      column.form == before || column.form == offered_at || (column.length_follows && read);
  if (wait > 0 && (length ? *length < 0 && layout_.negative_is_unknown : !may_be_open))
    length = is_apart ? 0 : wait;
  if (!length || *length < 0) return;
  if (is_apart) *length += wait;
  odd_waits_ += wait > *length + 2 * one_second ? 1U : 0U;
  wait = std::min(wait, *length);
  if (wait > 0 && wait == *length) call.outcome = Disposition::hung_up;
}

const RowRule* CallReader::rule_for(RowRule::Kind kind, Microseconds length) const {
  const auto rule = std::ranges::find_if(layout_.rules, [&](const RowRule& own) {
    return own.kind == kind && length <= own.longest && own.test.holds(row_);
  });
  return rule == layout_.rules.end() ? nullptr : &*rule;
}

bool CallReader::is_refused(Microseconds length) {
  using enum RowRule::Kind;
  const auto shows = [&](const RowTest& test) {
    const std::size_t column = test.conditions[0].first;
    if (refusal_shown_by_.empty())
      refusal_shown_by_ =
          fmt::format("{} in column {}", in_quotes(row_.cell(column)), layout_.column_name(column));
    return true;
  };
  if (!layout_.refused.conditions.empty())
    return refusals_.keeps(row_, layout_.refused) && shows(layout_.refused);
  const RowRule* rule = rule_for(left_queue, length);
  if (rule == nullptr) rule = rule_for(refused, length);
  if (rule == nullptr && rule_for(maybe_refused, length) != nullptr) ++signs_.maybe_refused;
  return rule != nullptr && shows(rule->test);
}

/// 0 if it is not known.
int CallReader::size() {
  const double size = std::ceil(cells_.size(row_, column_ = *layout_.size).value_or(0));
  if (size > most_capacity)
    throw InvalidInput(
        fmt::format("a size is at most {}; give a column in a coarser unit", most_capacity));
  return static_cast<int>(std::max(size, 0.0));
}

RowCall CallReader::call(const Timestamp& stamp) {
  RowCall call{stamp};
  std::optional<Microseconds> whole = length(stamp);
  if (layout_.wait && whole <= Call::longest) add_wait(call, whole);
  if (whole > Call::longest)
    throw InvalidInput("the call lasts more than eight years; check the column and its unit");
  if (layout_.size) call.detail.size = size();
  if (layout_.is_exported) call.detail.size = std::max(call.detail.size, 1);

  const Microseconds known = std::max<Microseconds>(whole.value_or(0), 0);
  if (layout_.wait && rule_for(RowRule::Kind::left_queue, known) != nullptr) {
    call.outcome = Disposition::hung_up;
    whole = call.detail.wait;
  } else if (is_refused(layout_.starts_alone() ? 0 : known)) {
    call.outcome = Disposition::refused;
    call.detail.wait = 0;
    whole = known;
  } else if (const RowRule* rule = rule_for(RowRule::Kind::no_call, known);
             rule != nullptr || rule_for(RowRule::Kind::repeats, known) != nullptr) {
    call.passed_over_by = rule != nullptr ? rule : rule_for(RowRule::Kind::repeats, known);
    return call;
  } else if (!whole) {
    call.outcome = Disposition::unfinished;
    if (layout_.start.empty() && !layout_.ended) call.left_out_for = "no duration";
  }
  call.length = whole.value_or(call.detail.wait);
  if (!whole && layout_.is_running_without_end && layout_.duration)
    call.length =
        std::min(call.length + std::max<Microseconds>(
                                   span(*layout_.duration, layout_.duration_unit).value_or(0), 0),
                 Call::longest);
  if (std::optional<std::string>& cell = whole ? signs_.zero_cell : signs_.empty_cell;
      !cell && call.length == 0 && call.outcome <= Disposition::unfinished && layout_.duration)
    cell = row_.cell(*layout_.duration);
  if (call.length < 0) call.left_out_for = "negative duration";
  if (layout_.start.empty()) call.start.time -= call.length;
  (last_end_ = call.start)->time += call.length;
  return call;
}

std::optional<RowCall> CallReader::call_without_start() {
  const std::optional<Timestamp> end =
      layout_.start.empty() || layout_.end.empty() ? std::nullopt : time(layout_.end);
  if (!end) return std::nullopt;
  return RowCall{.start = *end, .detail = {0, layout_.size ? size() : 0}};
}

std::optional<CountLog::Row> CallReader::count() {
  const auto number = [&](std::size_t column) {
    const std::optional<double> calls = cells_.count(row_, column_ = column);
    if (calls && (*calls < 0 || *calls > 1e15))
      throw InvalidInput(fmt::format("{} is not a count of calls; correct it", *calls));
    return calls;
  };
  std::optional<double> calls;
  for (const std::size_t column : layout_.count) {
    if (const std::optional<double> own = number(column)) calls = calls.value_or(0) + *own;
  }
  if (!calls) return std::nullopt;
  CountLog::Row row{.calls = *calls};
  const double seconds = layout_.duration ? seconds_of(duration().value_or(0)) : 0;
  if (seconds <= 0) return row;
  row.timed = layout_.handled ? number(*layout_.handled).value_or(0) : *calls;
  row.seconds = layout_.duration_is_total && row.timed > 0 ? seconds : seconds * row.timed;
  return row;
}

std::string_view CallReader::call_class() {
  if (!layout_.call_class) return "calls";
  const std::string_view name = row_.cell(column_ = *layout_.call_class);
  return name.empty() ? "unknown" : name;
}

QueueRule CallReader::queue_rule() {
  const std::string_view word = row_.cell(column_ = *layout_.queue_rule);
  return word.empty() ? QueueRule{.places = 0} : parse_queue_word(word);
}

CallLegs::Ids CallReader::call_ids() {
  const auto& [columns, form] = layout_.call_id;
  if (columns.empty() || is_missing(row_.cell(columns[0]))) return {};
  const std::string_view first = row_.cell(columns[0]);
  if (form == CallId::Form::unless_cut && first.ends_with('+')) return {};
  if (form == CallId::Form::following)
    return {id_ = fmt::format("{} {}", row_.title(), first_leg_)};
  if (columns.size() == 1) return {first};
  if (form == CallId::Form::either_leg)
    return is_missing(row_.cell(columns[1])) ? CallLegs::Ids{first}
                                             : CallLegs::Ids{row_.cell(columns[1]), first};
  id_.clear();
  for (const std::size_t column : columns) id_.append(row_.cell(column)).append("\n");
  return {id_};
}

std::vector<std::string> CallReader::notes() const {
  std::vector<std::string> notes;
  if (odd_waits_ > 0)
    notes.push_back(
        fmt::format("in {} row(s) the wait is negative or ends after the call, and was cut to fit; "
                    "check --wait and its unit",
                    odd_waits_));
  if (has_lone_zone_)
    notes.push_back(fmt::format(
        "only one of columns {} and {} names a time zone, so both were taken as in one; if not, "
        "the durations are off by the difference, and --log-zone names the other's",
        layout_.column_name(layout_.stamp().back()),
        layout_.column_name(layout_.end.empty() ? layout_.wait->column[0] : layout_.end.back())));
  if (took_zone_for_granted_)
    notes.push_back(
        fmt::format("the times name no zone, and were taken as those of {}; if they are UTC, add "
                    "--log-zone UTC",
                    options_.zone.value().name()));
  return notes;
}

}  // namespace holdfast
