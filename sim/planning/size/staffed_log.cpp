#include "sim/planning/size/staffed_log.hpp"

#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"
#include "sim/study/parallel.hpp"

namespace holdfast {
namespace {

/// A backtest of more calls than this plays only the first whole periods of its second half.
constexpr std::ptrdiff_t most_calls_tried = 3'000'000;

/// The first half must show every slot, so a week is cut at a whole number of weeks.
std::optional<Microseconds> cut_for(const CallLog& log, Microseconds period) {
  const std::optional<Microseconds> middle = backtest_cut(log);
  if (!middle) return std::nullopt;
  const Microseconds first = log.calls.front().start;
  const Microseconds cut = std::max(*middle, floor_to(first, one_day) + period);
  return log.calls.back().start - cut >= period / 4 ? std::optional(cut) : std::nullopt;
}

void judge_backtest(const Schedule& schedule, double coverage, ScheduleBacktest& found) {
  const Link& link = schedule.link;
  for (const auto& strains :
       found.own.finding(link, spans_of(schedule.timetable, link.over)).strains) {
    const std::optional<double> worst = std::ranges::max(strains);
    found.spans_tried += worst ? 1 : 0;
    found.spans_missed += worst > 1 ? 1 : 0;
  }
  const double expected = (1 - coverage) * found.spans_tried;
  found.holds = found.own.replay.meets_targets(link) &&
                found.spans_missed <= expected + 3 * std::sqrt(expected);
}

std::optional<ScheduleBacktest> backtest_schedule(const OfferedCalls& calls, const Recipe& recipe,
                                                  const Context& context) {
  const Microseconds period = recipe.options.period;
  const std::optional<Microseconds> cut = cut_for(calls.log, period);
  if (!cut) return std::nullopt;
  const CallLog before = part_of(calls.log, [&](Microseconds time) { return time < *cut; });
  std::optional<Fitted> fitted;
  try {
    fitted = fit_to_targets(fit(before, recipe.options), recipe.targets, nullptr);
  } catch (const InvalidInput&) {
    return std::nullopt;  // the half lacks something that the whole has, such as any wait
  }
  const Scenario scenario = recipe.scenario_of(*fitted);
  const Staffing staffing = staffing_for(scenario, *fitted, recipe.options.coverage,
                                         as_in(scenario, calls.among(before)), context);
  CallLog after = calls_after(calls.log, *cut);
  if (std::ssize(after.calls) > most_calls_tried) {
    const Microseconds end =
        *cut + std::max(floor_to(after.calls[most_calls_tried].start - *cut, period), period);
    after = part_of(after, [&](Microseconds time) { return time < end; });
  }
  OfferedCalls rest = as_in(scenario, calls.among(after));
  rest.counted_from = *cut;
  OfferedCalls once = rest;
  once.is_played_once = true;

  const Schedule& schedule = staffing.schedule;
  const auto trial = [&](const std::vector<int>& capacities, const OfferedCalls& on) {
    return try_schedule(schedule.link, schedule.timetable, capacities, on);
  };
  ScheduleBacktest found{*cut};
  found.choices.resize(staffing.choices.size());
  std::vector<int> erlang;
  for (const Slot& slot : schedule.textbook.value().slots) erlang.push_back(slot.capacity);
  in_parallel({[&] {
                 found.own = trial(schedule.timetable.capacity, rest);
                 found.hindsight =
                     hindsight_for(staffing, fitted->fit.forecast.value(), found.own, rest);
               },
               [&] {
                 found.erlang = trial(erlang, rest);
                 for (std::size_t i = 0; i < found.choices.size(); ++i)
                   found.choices[i] = trial(staffing.choices[i], once);
               }});
  judge_backtest(schedule, recipe.options.coverage, found);
  return found;
}

}  // namespace

StaffedLog staff_log(const Scenario& scenario, const Fitted& fitted, const OfferedCalls& calls,
                     const Recipe& recipe, const Context& context) {
  StaffedLog staffed;
  in_parallel({[&] {
                 const OfferedCalls seeded = as_in(scenario, calls);
                 staffed.staffing =
                     staffing_for(scenario, fitted, recipe.options.coverage, seeded, context);
                 const Schedule& schedule = staffed.staffing.schedule;
                 staffed.replayed = try_schedule(schedule.link, schedule.timetable,
                                                 schedule.timetable.capacity, seeded);
               },
               [&] { staffed.backtest = backtest_schedule(calls, recipe, context); }});
  return staffed;
}

}  // namespace holdfast
