#include "tools/formats/logs/count_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "tools/formats/logs/column_names.hpp"
#include "tools/formats/text/pattern.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

using Row = CountLog::Row;

/// The most common step between starts. A monitor's samples come a little early or late.
Microseconds interval_of(const std::vector<Row>& rows, const std::string& file) {
  std::map<Microseconds, std::size_t> steps;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const Microseconds step = rows[i].start - rows[i - 1].start;
    if (step > 0)
      ++steps[2 * step > one_second ? floor_to(step + one_second / 2, one_second) : step];
  }
  if (steps.empty())
    fail_at(file, 0, "counts need at least two intervals to show how long one is; add more rows");
  const Microseconds interval =
      std::ranges::max_element(steps, {}, [](const auto& step) { return step.second; })->first;
  if (10 * steps.begin()->first < 8 * interval)
    fail_at(
        file, 0,
        fmt::format(
            "most rows are {} s apart but some only {} s; give counts for intervals of one length",
            seconds_of(interval), seconds_of(steps.begin()->first)));
  return interval;
}

/// Rows of one time and class are of several queues or servers.
void add_up(std::vector<Row>& rows) {
  const auto key = [](const Row& row) { return std::pair(row.start, row.call_class); };
  std::ranges::stable_sort(rows, {}, key);
  std::size_t kept = 0;
  for (const Row& row : rows) {
    if (kept == 0 || key(rows[kept - 1]) != key(row)) {
      rows[kept++] = row;
      continue;
    }
    rows[kept - 1].calls += row.calls;
    rows[kept - 1].timed += row.timed;
    rows[kept - 1].seconds += row.seconds;
  }
  rows.resize(kept);
}

/// Where nearly every interval has one row that is the sum of two or more others.
bool drop_sums(std::vector<Row>& rows) {
  std::vector<Row> kept;
  std::size_t intervals = 0, with_sum = 0;
  for (auto first = rows.begin(), last = first; first != rows.end(); first = last) {
    last = std::ranges::upper_bound(first, rows.end(), first->start, {}, &Row::start);
    const auto most = std::ranges::max_element(first, last, {}, &Row::calls);
    double all = 0;
    for (const Row& row : std::span(first, last)) all += row.calls;
    const bool is_sum = all == 2 * most->calls;
    intervals += all > 0 ? 1U : 0U;
    with_sum += all > 0 && is_sum && last - first > 2 ? 1U : 0U;
    std::copy_if(first, last, std::back_inserter(kept),
                 [&](const Row& row) { return !is_sum || all == 0 || &row != &*most; });
  }
  if (with_sum < 8 || 10 * with_sum < 9 * intervals) return false;
  rows = std::move(kept);
  return true;
}

/// Calls visit(before, row) for each row that follows another of its class.
template <class Visit>
void for_each_step(const CountLog& log, Visit visit) {
  std::vector<const Row*> last(log.classes.size());
  for (const Row& row : log.rows) {
    if (last[row.call_class] != nullptr) visit(*last[row.call_class], row);
    last[row.call_class] = &row;
  }
}

/// An interval in which the counter was reset, or not read, was not observed.
void take_differences(CountLog& log) {
  std::vector<Row> rows;
  for_each_step(log, [&](const Row& before, Row row) {
    if (row.calls < before.calls || 2 * (row.start - before.start) > 3 * log.interval) return;
    row.calls -= before.calls;
    row.start = before.start;
    rows.push_back(row);
  });
  add_up(log.rows = std::move(rows));
}

/// The seconds that a column's name says its rates are per.
std::optional<double> rate_unit(const std::string& name) {
  const std::string plain = folded(name);
  const auto has = [&](std::string_view part) { return plain.find(part) != npos; };
  std::vector<std::string_view> found;
  if (Pattern(R"(increase\(.*\[(?<window>\d+[smhd])[\]:])").split(name, found))
    return parse_duration(found[0]);
  if (Pattern(R"(^(?<a>60|3600) *\*.*rate\()").split(name, found) ||
      Pattern(R"(rate\(.*\* *(?<a>60|3600)\)*$)").split(name, found))
    return parse_duration(found[0]);
  if (has("permin") || has("/min") || plain.ends_with("/m") || has_word(name, " rpm ")) return 60;
  if (has("perhour") || has("/h")) return 3600;
  return has("persec") || plain.ends_with("/s") || has("/s)") || has("/sec") || has("rate(") ||
                 has_word(name, " rps qps tps ")
             ? std::optional(1.0)
             : std::nullopt;
}

std::optional<Doubt> doubt_of_counts(const CountLog& log, const std::string& name,
                                     const std::string& column) {
  const Doubt::Way increments{{{"counts", "increments"}}, "each value is its interval's calls"},
      counter{{{"counts", "counter"}}, "the calls are its differences"},
      rate{{{"counts", "rate"}},
           "each value is calls per " + span_of_time(rate_unit(name).value_or(1))};
  if (rate_unit(name)) return Doubt{fmt::format("column {} is marked as a rate", column), {rate}};
  double up = 0, down = 0, steps = 0;
  for_each_step(log, [&](const Row& before, const Row& row) {
    ++steps;
    up += row.calls > before.calls ? 1 : 0;
    down += row.calls < before.calls ? 1 : 0;
  });
  if (const std::string cause = fmt::format("column {} only grows, as a counter does", column);
      up >= 3 && up >= 10 * down) {
    if (has_word(name, " cumulative counter ") ||
        (name.find("_total") != npos && name.find('(') == npos))
      return Doubt{cause, {counter}};
    if (steps >= 8) return Doubt{cause, {increments, counter}, true};
  }
  const bool has_fractions = std::ranges::any_of(
      log.rows, [](const Row& row) { return row.calls != std::floor(row.calls); });
  if (log.interval == one_second || has_word(name, " increase forecast calls offered contacts ") ||
      !(has_fractions || has_word(name, " rate ")))
    return std::nullopt;
  return Doubt{
      fmt::format("column {} may hold rates, and no counts", column), {increments, rate}, true};
}

/// People are handled in seconds or minutes, and requests in seconds or milliseconds.
std::optional<Doubt> doubt_of_handle_time(const CountLog& log, const LogLayout& layout) {
  const std::size_t column = layout.duration.value_or(0);
  const double mean = std::ranges::max(log.mean_durations()) / layout.duration_unit.value_or(1);
  const bool is_of_requests =
      column < layout.header.size() && has_word(layout.header[column], " latency response ");
  Doubt doubt{
      fmt::format("the numbers in column {} have no unit", layout.column_name(column)), {}, true};
  for (const double unit : {1.0, is_of_requests || mean > 20'000 ? 1e-3 : mean < 20 ? 60 : 0.0}) {
    if (unit == 0) return std::nullopt;
    const std::string name(name_of_unit(unit));
    doubt.ways.push_back(
        {{{"duration-unit", name}},
         fmt::format("they are {}, so a call lasts {}", name, span_of_time(mean * unit))});
  }
  return doubt;
}

}  // namespace

void settle_counts(CountLog& log, const LogLayout& layout, const LogOptions& options,
                   bool unit_is_open, LogFile& file) {
  using enum LogOptions::Counts;
  log.interval = interval_of(log.rows, file.name);
  if (log.classes.size() == 1 && drop_sums(log.rows))
    file.note("in each interval one row is the sum of the others, and was passed over");
  add_up(log.rows);
  const std::size_t column = layout.count[0];
  const std::string name = !layout.count_unit.empty()      ? layout.count_unit
                           : column < layout.header.size() ? layout.header[column]
                                                           : "";
  if (options.counts == counter) take_differences(log);
  if (log.rows.empty())
    fail_at(file.name, 0, "--counts counter: the column never grows; remove that flag");
  const double per = rate_unit(name).value_or(1);
  for (Row& row : log.rows)
    row.calls *= options.counts == rate ? seconds_of(log.interval) / per : 1;
  for (ColumnRole& role : file.roles) {
    if (role.role == "count" && options.counts > increments)
      role.read_as = options.counts == rate ? "calls per " + span_of_time(per) : "calls so far";
  }
  for (const std::optional<Doubt>& doubt :
       {options.counts == unsaid ? doubt_of_counts(log, name, layout.column_name(column))
                                 : std::nullopt,
        unit_is_open ? doubt_of_handle_time(log, layout) : std::nullopt}) {
    if (doubt) file.doubts.push_back(*doubt);
  }
}

}  // namespace holdfast
