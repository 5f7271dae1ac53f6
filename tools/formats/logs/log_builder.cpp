#include "tools/formats/logs/log_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "controller/link/link.hpp"
#include "sim/calls/retry_fit.hpp"
#include "tools/formats/logs/coarse_times.hpp"
#include "tools/formats/logs/count_rows.hpp"
#include "tools/formats/logs/overlap.hpp"
#include "tools/formats/logs/time_doubts.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t examples_kept = 3;
constexpr std::string_view of_repeated_hour =
    "the clocks go back, and the {} row(s) of the hour that comes a second time were left out";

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
      keeps_zeros_(options.rounding > LogOptions::Rounding::exact ||
                   (options.mean_holdings && !parts[0].layout.starts_alone())),
      legs_(has_waits_ || has_sizes_, !options.call_id.empty()),
      clock_(options, parts[0].layout, result_) {
  result_.doubts = layout().doubts;
  result_.name = parts[0].source.file.title();
  if (parts.size() > 1) result_.name += fmt::format(" and {} more", parts.size() - 1);
  result_.kind = parts[0].layout.kind;
  result_.starts_alone = parts[0].layout.starts_alone();
}

void LogBuilder::skip(const char* reason, Place place, std::size_t rows) {
  LogFile::Skipped& skipped = result_.skipped[reason];
  if (skipped.rows == 0) skipped = {0, parts_[place.part].source.file.title(), place.line};
  skipped.rows += rows;
}

void LogBuilder::add_signs(const RowSigns& signs, bool has_bare_numbers) {
  RowSigns& all = left_out_.signs;
  all = {all.zero_cell ? all.zero_cell : signs.zero_cell,
         all.empty_cell ? all.empty_cell : signs.empty_cell,
         all.maybe_refused + signs.maybe_refused, all.by_duration + signs.by_duration,
         all.by_end + signs.by_end};
  unit_is_open_ = unit_is_open_ || has_bare_numbers;
}

std::size_t LogBuilder::class_named(std::string_view name) {
  const auto known = std::ranges::find(classes_, name);
  if (known != classes_.end()) return static_cast<std::size_t>(known - classes_.begin());
  if (classes_.size() == most_classes || name.size() > limits::name_bytes) {
    throw BadClass(fmt::format(
        "this column has more than {} different values or very long ones, such as {}, too many for "
        "call classes; give --class a column of a few kinds of call, or leave it out",
        most_classes, in_quotes(name)));
  }
  // A code page turns a byte that it lacks into a mark, or into a control character.
  for (std::size_t at = 0; at + 1 < name.size(); ++at) {
    if (name.substr(at).starts_with(stray_mark) ||
        (name[at] == '\xC2' && static_cast<unsigned char>(name[at + 1]) < 0xA0))
      throw BadClass(fmt::format(
          "{} holds a byte that is not text; correct it, or name the code page with --encoding",
          in_quotes(name)));
  }
  classes_.emplace_back(name);
  return classes_.size() - 1;
}

void LogBuilder::add_count(const Timestamp& start, std::string_view call_class, CountLog::Row row) {
  row.start = clock_.place(start);
  row.call_class = class_named(call_class);
  counts_.push_back(row);
  ++result_.rows;
}

bool LogBuilder::add_running(const RowCall& row, std::string_view call_class, Place place) {
  ++left_out_.without_start;
  if (options_.no_start != LogOptions::NoStart::running) return false;
  running_.emplace_back(Leg{{clock_.place(row.start), 0, class_named(call_class)}, row.detail},
                        place);
  return true;
}

/// They begin with the log.
void LogBuilder::start_running_calls() {
  if (running_.empty() || calls_.empty()) return;
  const Microseconds first = std::ranges::min(calls_, {}, &Call::start).start;
  for (const auto& [leg, place] : running_) {
    const Microseconds length = std::clamp<Microseconds>(leg.call.start - first, 0, Call::longest);
    length > 0 ? keep({{first, length, leg.call.call_class()}, leg.detail}, place, 1)
               : skip("no start time", place);
  }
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
  const bool is_dropped = row.outcome == Disposition::unfinished
                              ? !keeps_open(place) && !parts_[place.part].layout.ended
                              : row.outcome == Disposition::served && row.length == 0 &&
                                    ids.id.empty() && !keeps_zeros_;
  if (is_dropped) return keep({{row.start.utc(), 0, 0, row.outcome}}, place, 1);
  const Microseconds time = clock_.place(row.start);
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
  if (outcome == Disposition::unfinished && !keeps_open(place)) {
    left_out_.without_end.push_back(call.start);
    return skip("no duration", place, rows);
  }
  if (outcome == Disposition::served && call.duration() == 0 && !keeps_zeros_) {
    ++left_out_.zeros;
    return skip("zero duration", place, rows);
  }
  if (result_.examples.size() < examples_kept)
    result_.examples.push_back({place.line, call, detail});
  calls_.push_back(call);
  if (has_waits_ || has_sizes_) details_.push_back(detail);
  result_.rows += rows;
}

void LogBuilder::drop_overlaps() {
  const std::vector<bool> is_repeated =
      counts_.empty()
          ? rows_in_overlap(calls_, part_ends_,
                            [](const Call& one, const Call& other) {
                              return one.start == other.start &&
                                     one.duration() == other.duration() &&
                                     one.call_class() == other.call_class();
                            })
          : rows_in_overlap(counts_, part_ends_, [](const auto& one, const auto& other) {
              return one.start == other.start && one.calls == other.calls &&
                     one.seconds == other.seconds && one.call_class == other.call_class;
            });
  const auto drop = [&](auto& rows) {
    return std::erase_if(rows, [&, first = rows.data()](const auto& row) {
      return is_repeated[static_cast<std::size_t>(&row - first)];
    });
  };
  const std::size_t dropped = drop(calls_) + drop(counts_);
  drop(details_);
  result_.rows -= dropped;
  if (dropped > 0)
    note(fmt::format("the files overlap, and the {} row(s) that two of them have count once",
                     dropped));
}

void LogBuilder::join_legs() {
  std::size_t with_gaps = 0;
  calls_.reserve(legs_.size());
  std::vector<RetryFit> retries(classes_.size());
  std::vector<double> delays;
  Microseconds last = std::numeric_limits<Microseconds>::min();
  legs_.drain([&](const CallLegs::Joined& joined, CallDetail detail,
                  std::span<const CallLegs::Attempt> earlier) {
    Call call = joined.call;
    last = std::max(last, call.start);
    delays.clear();
    for (std::size_t i = 0; i < earlier.size(); ++i)
      delays.push_back(std::max(
          seconds_of((i + 1 < earlier.size() ? earlier[i + 1].start : call.start) - earlier[i].end),
          0.0));
    if (!call.was_served() || !earlier.empty())
      retries[call.call_class()].add(delays,
                                     call.was_served() ? std::nullopt : std::optional(call.end()));
    // Its first attempt that got in stands for it. The last would make callers seem more patient
    // than they are.
    if (const auto first = std::ranges::find_if(earlier, &CallLegs::Attempt::has_hung_up);
        first != earlier.end()) {
      detail.wait = first->end - first->start;
      call = {first->start, detail.wait, call.call_class(), Disposition::hung_up};
    }
    // The call is offered when it was first tried.
    if (!earlier.empty()) call.start = std::min(call.start, earlier.front().start);
    keep({call, detail}, {joined.part, joined.first_line}, joined.rows);
    with_gaps += joined.has_gap ? 1 : 0;
  });
  double repeats = 0;
  for (std::size_t k = 0; k < retries.size(); ++k) {
    repeats += retries[k].retries();
    if (const std::optional<Retry> retry = retries[k].retry(last))
      result_.retries[classes_[k]] = *retry;
  }
  if (repeats > 0)
    note(
        fmt::format("{:.0f} lost attempt(s) were made again under the same id; each call counts "
                    "once, from its first attempt",
                    repeats));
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

template <class Row>
WallClock LogBuilder::wall_clock(const std::vector<Row>& rows) {
  return clock_.wall_clock(rows.front().start, rows.back().start, [&](Microseconds time) {
    return static_cast<std::size_t>(std::ranges::lower_bound(rows, time, {}, &Row::start) -
                                    rows.begin());
  });
}

CountLog LogBuilder::counts() {
  const std::vector<std::size_t> rank = sort_classes();
  std::ranges::stable_sort(counts_, {}, &CountLog::Row::start);
  const WallClock clock = wall_clock(counts_);
  const std::size_t repeated =
      std::erase_if(counts_, [&](const auto& row) { return clock.is_repeated(row.start); });
  if (repeated > 0) note(fmt::format(of_repeated_hour, repeated));
  for (CountLog::Row& row : counts_) {
    row.start = clock.reading(row.start);
    row.call_class = rank[row.call_class];
  }
  CountLog log{std::move(classes_), std::move(counts_)};
  settle_counts(log, layout(), options_, unit_is_open_, result_);
  return log;
}

/// Deals with durations that the log cut to a few steps, or does not have.
void LogBuilder::settle_durations(CallLog& log) {
  const Microseconds step = coarse_step(log.calls, left_out_.zeros, layout(), clock_);
  if (options_.mean_holdings && !result_.starts_alone && step == 0)
    fail_at(
        result_.name, 0,
        "the log says how long its calls last, and --mean-holding is for starts alone or counts; "
        "remove it, or name a column of counts with --count");
  if (keeps_zeros_) {
    const Microseconds unit = layout().duration ? microseconds(layout().duration_unit.value_or(1))
                                                : std::min(clock_.step(), one_second);
    spread_durations(log.calls, step > 0 ? step : unit, options_, layout());
  } else if (step > 0 && options_.rounding == LogOptions::Rounding::unsaid) {
    const std::size_t zeros = std::exchange(left_out_.zeros, 0);
    result_.doubts.push_back(doubt_of_rounding(zeros, zeros + log.calls.size(), step, layout()));
  }
  if (!options_.mean_holdings) return;
  const std::vector<double> wanted = options_.mean_holdings(log.classes),
                            seen = mean_durations(log);
  for (Call& call : log.calls) {
    const std::size_t k = call.call_class();
    const double seconds =
        wanted[k] * (result_.starts_alone ? 1 : seconds_of(call.duration()) / seen[k]);
    call = call.lasting(std::clamp<Microseconds>(microseconds(seconds), 1, Call::longest));
  }
}

CallLog LogBuilder::calls() {
  if (!result_.starts_alone && std::ranges::none_of(calls_, &Call::was_served))
    fail_at(result_.name, 0,
            "no call was served, so nothing shows how long one lasts; check --duration, --wait and "
            "--refused");
  const TimeDoubts time_doubts(calls_, layout(), clock_, unit_is_open_);
  if (const std::optional<Doubt> doubt = time_doubts.of_unit()) result_.doubts.push_back(*doubt);
  clock_.straighten(calls_);
  start_running_calls();
  settle_unfinished();
  if (has_sizes_) fill_in_sizes();
  const std::vector<std::size_t> rank = sort_classes();
  for (Call& call : calls_) call = call.in_class(rank[call.call_class()]);
  CallLog log{std::move(classes_), std::move(calls_), std::move(details_),
              has_waits_,          has_sizes_,        !layout().run.empty()};
  settle_durations(log);
  for (std::size_t i = 0; i < result_.examples.size(); ++i)
    result_.examples[i] = {result_.examples[i].line, log.calls[i],
                           log.details.empty() ? CallDetail{} : log.details[i],
                           log.classes[log.calls[i].call_class()]};
  sort_by_start(log);
  if (!result_.starts_alone)
    std::ranges::move(doubts_of(left_out_, log.calls, layout(), options_),
                      std::back_inserter(result_.doubts));

  const WallClock clock = wall_clock(log.calls);
  if (const std::size_t all = log.calls.size(); clock.leaves_any_out()) {
    log = part_of(log, [&](Microseconds time) { return !clock.is_repeated(time); });
    note(fmt::format(of_repeated_hour, all - log.calls.size()));
  }
  for (Call& call : log.calls) call.start = clock.reading(call.start);
  for (LogFile::Example& example : result_.examples)
    example.call.start = clock.reading(example.call.start);
  sort_by_start(log);

  if (has_sizes_ && layout().is_exported) keep_latest_sizes(log);
  if (const std::size_t cut = log.is_trace ? 0 : cut_stragglers(log); cut > 0)
    note(fmt::format(
        "{} call(s) outlast the log by far, as stuck ones do, and count only until its end", cut));
  if (const std::size_t cut = log.is_trace ? 0 : cut_early_starts(log); cut > 0)
    note(fmt::format(
        "{} call(s) began long before the others, and count only from when those begin", cut));
  if (!std::ranges::all_of(log.calls, &Call::was_served)) fill_in_durations(log);
  spread_starts(log, clock_, options_, result_);
  if (const std::optional<Doubt> doubt = time_doubts.of_stamp(log.calls))
    result_.doubts.push_back(*doubt);
  if (!clock_.has_clock()) {
    require_long_calls(result_.name, log.calls);
    note("the starts have no time of day, so each was taken as midnight");
  }
  return log;
}

LogFile LogBuilder::finish(const std::vector<std::string>& slips) {
  if (parts_.size() > 1 && !result_.starts_alone) drop_overlaps();
  for (const auto& [row, call_class, loose_end, place] : held_) {
    if (!loose_ends_.contains(loose_end)) add_call(row, call_class, {}, place);
  }
  if (merges_) join_legs();
  count_users(users_, result_);
  check_order_of_times();
  if (calls_.empty() && counts_.empty()) {
    if (!slips.empty()) fail_at(result_.name, 0, slips[0]);
    if (left_out_.zeros > 0)
      fail_at(result_.name, 0,
              "every duration is 0; if the calls are shorter than the log can show, give "
              "--mean-holding");
    fail_at(result_.name, 0,
            fmt::format("no row holds a call, and {} were skipped; check {}",
                        result_.rows_skipped() + result_.left_out,
                        result_.left_out > 0 ? "--where" : "--start and --duration"));
  }
  for (const std::string& slip : slips) note(slip);
  if (result_.left_out > 0) note(fmt::format("--where left out {} row(s)", result_.left_out));
  if (!clock_.has_dates()) note("the times have no date, so they were taken as one day's");
  if (counts_.empty()) {
    result_.log = calls();
  } else {
    result_.log = counts();
  }
  for (const std::string& twins :
       twin_names(std::visit([](const auto& log) { return log.classes; }, result_.log)))
    note(twins);
  return std::move(result_);
}

}  // namespace holdfast
