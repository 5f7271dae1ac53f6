#include "sim/planning/size/backtest.hpp"

#include <algorithm>

#include "controller/model/error.hpp"
#include "sim/planning/search/needed_capacity.hpp"

namespace holdfast {
namespace {

constexpr std::ptrdiff_t fewest_calls_in_a_half = 30;
constexpr double fewest_holding_times_in_a_half = 3;

}  // namespace

std::optional<Microseconds> backtest_cut(const CallLog& log) {
  const Microseconds first = log.calls.front().start, last = log.calls.back().start;
  Microseconds cut = first + (last - first) / 2;
  if (last - first >= 2 * one_day) cut = floor_to(cut + one_day / 2, one_day);
  const auto before =
      std::ranges::lower_bound(log.calls, cut, {}, &Call::start) - log.calls.begin();
  double holding = 0;
  for (const Call& call : log.calls)
    holding += seconds_of(call.duration()) / static_cast<double>(log.calls.size());
  const bool says_enough =
      std::min(before, std::ssize(log.calls) - before) >= fewest_calls_in_a_half &&
      seconds_of(std::min(cut - first, last - cut)) >= fewest_holding_times_in_a_half * holding;
  return says_enough ? std::optional(cut) : std::nullopt;
}

CallLog calls_after(const CallLog& log, Microseconds cut) {
  // A link forgets its calls within the longest one, or a day's queue.
  const Microseconds memory = std::ranges::max(log.calls, {}, &Call::duration).duration() + one_day;
  return part_of(log, [&](Microseconds time) { return time >= cut - memory; });
}

std::optional<Backtest> backtest(const OfferedCalls& calls, const Recipe& recipe,
                                 const Context& context) {
  const std::optional<Microseconds> cut = backtest_cut(calls.log);
  if (!cut) return std::nullopt;
  const CallLog before = part_of(calls.log, [&](Microseconds time) { return time < *cut; });
  const OfferedCalls past = calls.among(before);
  std::optional<Fitted> fitted;
  try {
    fitted = fit_to_targets(fit(before, recipe.options), recipe.targets, &past);
  } catch (const InvalidInput&) {
    return std::nullopt;  // the half lacks something that the whole has, such as any wait
  }
  const Scenario scenario = recipe.scenario_of(*fitted);
  const OfferedCalls seeded = as_in(scenario, past);
  const Sizing sizing = size_link(scenario, fitted->needs, &seeded, context);

  const CallLog after = calls_after(calls.log, *cut);
  OfferedCalls rest = seeded.among(after);
  rest.counted_from = *cut;
  const Link& link = sizing.link;
  return Backtest{
      *cut, try_on(link, sizing.plan, rest),
      needed_capacity(link, Rule::admit_all(link.classes.size()), rest, demand_of(link, rest))};
}

}  // namespace holdfast
