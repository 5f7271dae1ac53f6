#include "tools/formats/logs/log_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "controller/link/link.hpp"
#include "tools/formats/logs/log_doubts.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t examples_kept = 3;

}  // namespace

LogBuilder::LogBuilder(std::span<const LogPart> parts, const LogOptions& options)
    : parts_(parts),
      options_(options),
      merges_(std::ranges::any_of(
          parts, [](const LogPart& part) { return !part.layout.call_id.columns.empty(); })),
      has_waits_(std::ranges::any_of(
          parts, [](const LogPart& part) { return part.layout.wait.has_value(); })),
      has_sizes_(std::ranges::any_of(
          parts, [](const LogPart& part) { return part.layout.size.has_value(); })),
      legs_(has_waits_ || has_sizes_) {
  result_.name = parts[0].source.title();
  if (parts.size() > 1) result_.name += fmt::format(" and {} more", parts.size() - 1);
  result_.kind = parts[0].layout.kind;
  result_.starts_alone = parts[0].layout.starts_alone();
}

void LogBuilder::skip(const char* reason, Place place, std::size_t rows) {
  LogFile::Skipped& skipped = result_.skipped[reason];
  if (skipped.rows == 0) skipped = {0, parts_[place.part].source.title(), place.line};
  skipped.rows += rows;
}

void LogBuilder::note(const std::string& text) {
  if (!text.empty() && std::ranges::count(result_.notes, text) == 0) result_.notes.push_back(text);
}

std::size_t LogBuilder::class_named(std::string_view name) {
  const auto known = std::ranges::find(classes_, name);
  if (known != classes_.end()) return static_cast<std::size_t>(known - classes_.begin());
  if (classes_.size() == most_classes || name.size() > limits::name_bytes) {
    throw TooManyClasses(fmt::format(
        "this column has more than {} different values or very long ones, such as {}, too many for "
        "call classes; give --class a column of a few kinds of call, or leave it out",
        most_classes, in_quotes(name)));
  }
  classes_.emplace_back(name);
  return classes_.size() - 1;
}

Microseconds LogBuilder::place_in_time(const Timestamp& start) {
  if (earliest_ && (earliest_->zone_minutes.has_value() != start.zone_minutes.has_value() ||
                    earliest_->has_date != start.has_date)) {
    throw InvalidInput(
        "some times have a zone or a date and others none, so they cannot be put in order; write "
        "them all one way");
  }
  if (!earliest_ || start.utc() < earliest_->utc()) earliest_ = start;
  any_clock_ = any_clock_ || start.has_clock;
  return start.utc();
}

void LogBuilder::add_count(const Timestamp& start, std::string_view call_class, double calls) {
  counts_.push_back({place_in_time(start), class_named(call_class), calls});
  ++result_.rows;
}

void LogBuilder::set_queue_rule(std::string_view call_class, Microseconds time,
                                const QueueRule& rule) {
  const std::size_t k = class_named(call_class);
  Microseconds& latest = rules_as_of_.try_emplace(k, time).first->second;
  if (time < latest) return;
  latest = time;
  result_.queue_rules[classes_[k]] = rule;
}

bool LogBuilder::keeps_open(Place place) const {
  using enum LogOptions::Unfinished;
  return options_.unfinished == open ||
         (options_.unfinished == unsaid && parts_[place.part].layout.is_running_without_end);
}

void LogBuilder::add_call(const RowCall& row, std::string_view call_class, CallLegs::Ids ids,
                          Place place) {
  // Only a layout that marks calls in progress lets one such row make its whole call so.
  const bool is_dropped =
      row.outcome == Disposition::unfinished
          ? !keeps_open(place) && !parts_[place.part].layout.ended
          : row.outcome == Disposition::served && row.length == 0 && ids.id.empty();
  if (is_dropped) return keep({{0, 0, 0, row.outcome}}, place, 1);
  const Microseconds time = place_in_time(row.start);
  const Leg leg{{time, row.length, class_named(call_class), row.outcome}, row.detail};
  merges_ ? legs_.add(ids, leg, place.part, place.line) : keep(leg, place, 1);
}

bool LogBuilder::holds_back(const RowCall& row, std::string_view call_class,
                            std::string_view loose_end, Place place) {
  if (loose_end.empty() || parts_.size() == 1) return false;
  if (row.outcome != Disposition::unfinished) {
    loose_ends_.emplace(loose_end);
    return false;
  }
  held_.push_back({row, std::string(call_class), std::string(loose_end), place});
  return true;
}

void LogBuilder::keep(const Leg& leg, Place place, std::size_t rows) {
  const Disposition outcome = leg.call.outcome();
  const CallDetail detail{has_waits_ ? leg.detail.wait : 0, leg.detail.size};
  const Call call = leg.call.lasting(leg.call.duration() - detail.wait);
  result_.unfinished += outcome == Disposition::unfinished ? 1 : 0;
  result_.refused += outcome == Disposition::refused ? 1 : 0;
  if (outcome == Disposition::unfinished && !keeps_open(place))
    return skip("no duration", place, rows);
  if (outcome == Disposition::served && call.duration() == 0)
    return skip("zero duration", place, rows);
  if (result_.examples.size() < examples_kept)
    result_.examples.push_back({place.line, call, detail});
  calls_.push_back(call);
  if (has_waits_ || has_sizes_) details_.push_back(detail);
  result_.rows += rows;
}

void LogBuilder::join_legs() {
  std::size_t with_gaps = 0;
  calls_.reserve(legs_.size());
  legs_.drain([&](const CallLegs::Joined& joined, CallDetail detail) {
    keep({joined.call, detail}, {joined.part, joined.first_line}, joined.rows);
    with_gaps += joined.has_gap ? 1 : 0;
  });
  const LogLayout& layout = std::ranges::find_if(parts_, [](const LogPart& part) {
                              return !part.layout.call_id.columns.empty();
                            })->layout;
  if (result_.rows > calls_.size()) {
    note(fmt::format("{} rows were merged into {} calls{}; --call-id none keeps them apart",
                     result_.rows, calls_.size(),
                     layout.call_id.form == CallId::Form::following
                         ? ""
                         : " by column " + layout.column_name(layout.call_id.columns[0])));
  }
  if (with_gaps > 0) {
    note(fmt::format(
        "{} merged call(s) have rows more than an hour apart; if ids are used again, those "
        "calls are too long, so give another --call-id",
        with_gaps));
  }
}

/// Calls in progress last until just after the last that the log knows of.
void LogBuilder::settle_unfinished() {
  const auto open =
      static_cast<std::size_t>(std::ranges::count(calls_, Disposition::unfinished, &Call::outcome));
  if (result_.unfinished > open && options_.unfinished == LogOptions::Unfinished::unsaid)
    note(
        fmt::format("{} call(s) have no end, and were left out. If they were still in progress, "
                    "that hides their load: add --unfinished open, or else --unfinished skip",
                    result_.unfinished - open));
  if (open == 0) return;
  const auto wait = [&](std::size_t i) { return has_waits_ ? details_[i].wait : 0; };
  Microseconds last = calls_[0].start;
  for (std::size_t i = 0; i < calls_.size(); ++i) last = std::max(last, calls_[i].end() + wait(i));
  for (std::size_t i = 0; i < calls_.size(); ++i) {
    if (calls_[i].outcome() != Disposition::unfinished) continue;
    const Microseconds so_far = last + 1 - calls_[i].start - wait(i);
    if (so_far > Call::longest)
      fail_at(result_.name, 0,
              "a call with no end would last more than eight years; correct it, or use "
              "--unfinished skip");
    calls_[i] = calls_[i].lasting(so_far);
  }
  note(
      fmt::format("{} call(s) were still in progress at the end of the log; the mean holding time "
                  "allows for that",
                  open));
}

void LogBuilder::fill_in_sizes() {
  std::vector<int> known;
  for (const CallDetail& detail : details_) {
    if (detail.size > 0) known.push_back(detail.size);
  }
  if (known.empty())
    fail_at(result_.name, 0, "--size-column: no call has a size above 0; name another column");
  if (known.size() == details_.size()) return;
  const auto median = known.begin() + std::ssize(known) / 2;
  std::ranges::nth_element(known, median);
  for (CallDetail& detail : details_) detail.size = detail.size > 0 ? detail.size : *median;
  note(fmt::format(
      "{} call(s) have no size above 0, and were given the median, {}; --where can leave them out",
      details_.size() - known.size(), *median));
}

/// A switch knows a class by its name, so a change of its size must not split it in two.
void LogBuilder::keep_latest_sizes(CallLog& log) {
  std::vector<int> latest(log.classes.size());
  std::size_t changed = 0;
  for (std::size_t i = log.calls.size(); i-- > 0;) {
    int &own = log.details[i].size, &size = latest[log.calls[i].call_class()];
    if (size == 0) size = own;
    changed += std::exchange(own, size) != size ? 1U : 0U;
  }
  if (changed > 0)
    note(fmt::format("{} call(s) had another size than their class has last, and were given that",
                     changed));
}

/// Sorts the names that are in use, and returns where each went.
std::vector<std::size_t> LogBuilder::sort_classes() {
  std::vector<bool> used(classes_.size(), !counts_.empty());
  for (const Call& call : calls_) used[call.call_class()] = true;
  const std::vector<std::string> as_met = std::exchange(classes_, {});
  for (std::size_t k = 0; k < as_met.size(); ++k) {
    if (used[k]) classes_.push_back(as_met[k]);
  }
  std::ranges::sort(classes_, naturally_before);
  std::vector<std::size_t> rank;
  rank.reserve(as_met.size());
  for (const std::string& name : as_met) {
    rank.push_back(static_cast<std::size_t>(std::ranges::find(classes_, name) - classes_.begin()));
  }
  return rank;
}

void LogBuilder::check_dates_alone(std::span<const Call> calls) {
  if (!result_.starts_alone) require_long_calls(result_.name, calls);
  result_.dates_alone = true;
  note("the starts have no time of day, so each was taken as midnight");
}

void LogBuilder::check_order_of_times() {
  const auto negative = result_.skipped.find("negative duration");
  if (negative == result_.skipped.end() || parts_[0].layout.end.empty() ||
      20 * negative->second.rows <= result_.rows + negative->second.rows)
    return;
  const std::string doubt =
      fmt::format("{} of {} calls end before they start; check --start, --end and --date-order",
                  negative->second.rows, result_.rows + negative->second.rows);
  if (result_.rows == 0) fail_at(result_.name, 0, doubt);
  note(doubt);
}

/// One offset serves the whole log, since calls would overlap where the clocks go back.
Microseconds LogBuilder::shown_offset() {
  const std::optional<TimeZone>& zone = options_.zone ? options_.zone : parts_[0].layout.zone;
  const bool is_absolute = earliest_->zone_minutes || earliest_->is_since_1970;
  if (!zone || !is_absolute) {
    if (is_absolute && options_.counts_hours && earliest_->zone_minutes.value_or(0) == 0)
      note(
          "the times are UTC, and so are the hours that were counted; --zone NAME counts them in "
          "another zone");
    return earliest_->time - earliest_->utc();
  }
  std::map<Microseconds, std::size_t> by_offset;
  TimeZone::Period period;
  const auto count = [&](Microseconds time) {
    if (time < period.begin || time >= period.end) period = zone->at(time);
    ++by_offset[period.offset];
  };
  for (const Call& call : calls_) count(call.start);
  for (const CountLog::Row& row : counts_) count(row.start);
  const auto [offset, rows] =
      *std::ranges::max_element(by_offset, {}, [](const auto& own) { return own.second; });
  if (by_offset.size() > 1)
    note(
        fmt::format("the clocks of {} change within the log. All times are counted as for most "
                    "calls, so the hours of {} are off by that change",
                    zone->name(), calls_.size() + counts_.size() - rows));
  return offset;
}

/// The interval is the most common step between starts.
CountLog LogBuilder::counts(const std::vector<std::size_t>& rank) {
  const Microseconds offset = shown_offset();
  for (CountLog::Row& row : counts_) {
    row = {row.start + offset, rank[row.call_class], row.calls};
  }
  std::ranges::stable_sort(counts_, {}, &CountLog::Row::start);
  std::map<Microseconds, std::size_t> steps;
  for (std::size_t i = 1; i < counts_.size(); ++i) {
    if (counts_[i].start > counts_[i - 1].start) ++steps[counts_[i].start - counts_[i - 1].start];
  }
  if (steps.empty())
    fail_at(result_.name, 0,
            "counts need at least two intervals to show how long one is; add more rows");
  const Microseconds interval =
      std::ranges::max_element(steps, {}, [](const auto& step) { return step.second; })->first;
  if (steps.begin()->first < interval) {
    fail_at(
        result_.name, 0,
        fmt::format(
            "most rows are {} s apart but some only {} s; give counts for intervals of one length",
            seconds_of(interval), seconds_of(steps.begin()->first)));
  }
  return {std::move(classes_), std::move(counts_), interval};
}

CallLog LogBuilder::calls(const std::vector<std::size_t>& rank) {
  const Microseconds zone = shown_offset();
  for (Call& call : calls_) (call = call.in_class(rank[call.call_class()])).start += zone;
  for (std::size_t i = 0; i < result_.examples.size(); ++i)
    result_.examples[i] = {result_.examples[i].line, calls_[i],
                           details_.empty() ? CallDetail{} : details_[i],
                           classes_[calls_[i].call_class()]};
  if (!std::ranges::is_sorted(calls_, {}, &Call::start) && !details_.empty()) {
    std::vector<Leg> both;
    both.reserve(calls_.size());
    for (std::size_t i = 0; i < calls_.size(); ++i) both.push_back({calls_[i], details_[i]});
    std::ranges::stable_sort(both, {}, [](const Leg& leg) { return leg.call.start; });
    for (std::size_t i = 0; i < both.size(); ++i)
      std::tie(calls_[i], details_[i]) = std::pair(both[i].call, both[i].detail);
  } else if (!std::ranges::is_sorted(calls_, {}, &Call::start)) {
    std::ranges::stable_sort(calls_, {}, &Call::start);
  }
  return {std::move(classes_), std::move(calls_), std::move(details_), has_waits_, has_sizes_};
}

LogFile LogBuilder::finish(const std::vector<std::string>& doubts) {
  for (const auto& [row, call_class, loose_end, place] : held_) {
    if (!loose_ends_.contains(loose_end)) add_call(row, call_class, {}, place);
  }
  if (merges_) join_legs();
  settle_unfinished();
  check_order_of_times();
  if (calls_.empty() && counts_.empty()) {
    if (!doubts.empty()) fail_at(result_.name, 0, doubts[0]);
    fail_at(result_.name, 0,
            fmt::format("no row holds a call, and {} were skipped; check {}",
                        result_.rows_skipped() + result_.left_out,
                        result_.left_out > 0 ? "--where" : "--start and --duration"));
  }
  for (const std::string& doubt : doubts) note(doubt);
  if (result_.left_out > 0) note(fmt::format("--where left out {} row(s)", result_.left_out));
  if (!earliest_->has_date) note("the times have no date, so they were taken as one day's");
  const std::vector<std::size_t> rank = sort_classes();
  for (const std::string& doubt : twin_names(classes_)) note(doubt);
  if (!counts_.empty()) {
    result_.log = counts(rank);
    return std::move(result_);
  }
  if (!result_.starts_alone && std::ranges::none_of(calls_, &Call::was_served))
    fail_at(result_.name, 0,
            "no call was served, so nothing shows how long one lasts; check --duration, --wait and "
            "--refused");
  if (has_sizes_) fill_in_sizes();
  const bool is_partial = !std::ranges::all_of(calls_, &Call::was_served);
  CallLog& log = result_.log.emplace<CallLog>(calls(rank));
  if (has_sizes_ && parts_[0].layout.is_exported) keep_latest_sizes(log);
  if (const std::size_t cut = cut_stragglers(log); cut > 0)
    note(fmt::format(
        "{} call(s) outlast the log by far, as stuck ones do, and count only until its end", cut));
  if (is_partial) fill_in_durations(log);
  if (!any_clock_) check_dates_alone(log.calls);
  if (!result_.starts_alone) note(coarse_times(log.calls, parts_[0].layout.for_finer_times));
  return std::move(result_);
}

}  // namespace holdfast
