#include "tools/formats/logs/log_doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "sim/stats/quantiles.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t fewest_calls = 20;

/// The way that takes the rows with this duration as calls that nobody served.
std::optional<Doubt::Way> unanswered(const std::optional<std::string>& cell,
                                     const LogLayout& layout, const LogOptions& options) {
  if (!cell || !layout.duration || !layout.kind.empty() || options.refusals) return std::nullopt;
  return Doubt::Way{{{"refused", layout.flag_value({*layout.duration}) + "=" + *cell}},
                    "they are callers whom nobody answered"};
}

/// Fisher's test, that the starts lie nearer to the log's end than those of any other rows would.
bool are_recent(const std::vector<Microseconds>& starts, std::span<const Call> calls) {
  double sum = 0;
  for (const Microseconds start : starts) {
    const auto later = calls.end() - std::ranges::lower_bound(calls, start, {}, &Call::start);
    sum -= std::log((static_cast<double>(later) + 1) / (static_cast<double>(calls.size()) + 1));
  }
  const auto count = static_cast<double>(starts.size());
  return sum > gamma_quantile(count, count, 0.999);
}

std::optional<Doubt> doubt_of_ends(const LeftOut& left_out, std::span<const Call> calls,
                                   const LogLayout& layout, const LogOptions& options) {
  std::vector<Microseconds> starts = left_out.without_end;
  std::ranges::sort(starts);
  const double longest = seconds_of(std::ranges::max(calls, {}, &Call::duration).duration());
  const auto age = [&](Microseconds start) { return seconds_of(calls.back().start - start); };
  const std::string cause = fmt::format("{} call(s) have no end", starts.size());
  const Doubt::Way open{{{"unfinished", "open"}}, "they were still in progress"};
  if (age(starts.front()) <= 3 * longest && are_recent(starts, calls))
    return Doubt{cause + ", and all are recent", {open}};
  Doubt doubt{cause, {{{{"unfinished", "skip"}}, "their rows hold no call"}}};
  // Calls of minutes do not run for weeks.
  if (age(starts[starts.size() * 3 / 4]) <= 100 * longest) doubt.ways.push_back(open);
  if (const auto way = unanswered(left_out.signs.empty_cell, layout, options);
      way && calls.size() >= fewest_calls)
    doubt.ways.push_back(*way);
  return doubt.ways.size() > 1 ? std::optional(doubt) : std::nullopt;
}

Doubt doubt_of_refusals(std::size_t rows, const LogLayout& layout) {
  Doubt doubt{{}, {{{}, "they asked for no line"}, {{}, "they were blocked"}}};
  for (const RowRule& rule : layout.rules) {
    if (rule.kind > RowRule::Kind::maybe_refused) continue;
    const bool is_doubtful = rule.kind == RowRule::Kind::maybe_refused;
    for (const auto& [column, condition] : rule.test.conditions) {
      doubt.ways[1].flags.emplace_back("refused", condition.text());
      if (!is_doubtful) doubt.ways[0].flags.emplace_back("refused", condition.text());
      if (is_doubtful)
        doubt.cause = fmt::format("{} row(s) have {}{}", rows, condition.text(),
                                  rule.note.empty() ? "" : ", and " + rule.note);
    }
  }
  if (doubt.ways[0].flags.empty()) doubt.ways[0].flags = {{"refused", "none"}};
  return doubt;
}

}  // namespace

std::vector<std::string> twin_names(const std::vector<std::string>& classes) {
  std::map<std::string, std::vector<std::string>> spellings;
  for (const std::string& name : classes) spellings[skeleton(name)].push_back(in_quotes(name));
  std::vector<std::string> notes;
  for (const auto& [form, names] : spellings) {
    if (names.size() > 1)
      notes.push_back(
          fmt::format("the classes {} differ only in case, spacing or how accents are written, and "
                      "were kept apart; spell them alike if they are one",
                      listed(names, "and")));
  }
  return notes;
}

Doubt doubt_of_length(const std::string& rows, const LogLayout& layout) {
  const std::size_t duration = layout.duration.value_or(0);
  return {
      fmt::format("in {}, column {} is not the time from {} to {}", rows,
                  layout.column_name(duration), layout.column_name(layout.start[0]),
                  layout.column_name(layout.other_end[0])),
      {{{{"duration", layout.flag_value({duration})}}, "calls last as long as that column says"},
       {{{"start", layout.flag_value(layout.start)}, {"end", layout.flag_value(layout.other_end)}},
        "they last from the start to the end"}}};
}

std::vector<Doubt> doubts_of(const LeftOut& left_out, std::span<const Call> calls,
                             const LogLayout& layout, const LogOptions& options) {
  std::vector<Doubt> doubts;
  const auto add = [&](std::optional<Doubt> doubt) {
    if (doubt) doubts.push_back(std::move(*doubt));
  };
  // A hundredth of the rows cannot change the answer by more than chance does.
  const auto are_many = [&](std::size_t rows) {
    return 100 * rows > calls.size() && calls.size() >= fewest_calls;
  };
  if (!left_out.without_end.empty() && options.unfinished == LogOptions::Unfinished::unsaid)
    add(doubt_of_ends(left_out, calls, layout, options));
  if (left_out.without_start > 0 && options.no_start == LogOptions::NoStart::unsaid &&
      layout.kind.empty())
    add(Doubt{fmt::format("{} row(s) have an end and no start", left_out.without_start),
              {{{{"no-start", "skip"}}, "they hold no call"},
               {{{"no-start", "running"}}, "their calls began before the log did"}}});
  if (const auto way = unanswered(left_out.signs.zero_cell, layout, options);
      way && are_many(left_out.zeros) && options.duration.empty())
    add(Doubt{fmt::format("{} row(s) have a duration of 0", left_out.zeros),
              {{{{"refused", "none"}}, "they asked for no service"}, *way}});
  if (const RowSigns& signs = left_out.signs;
      !layout.other_end.empty() &&
      std::abs(signs.by_end - signs.by_duration) > signs.by_duration / 50)
    add(doubt_of_length("some rows", layout));
  if (are_many(left_out.signs.maybe_refused))
    add(doubt_of_refusals(left_out.signs.maybe_refused, layout));
  return doubts;
}

}  // namespace holdfast
