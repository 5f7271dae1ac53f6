#include "tools/formats/logs/coarse_times.hpp"

#include <fmt/format.h>

#include <cmath>

#include "sim/traffic/random.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

/// Half a step is then 4% of the mean.
constexpr double steps_that_matter = 12;
/// Fewer rows cannot show that round times are more than chance or design.
constexpr std::size_t fewest_rows = 20;

bool is_served(const Call& call) { return call.outcome() == Disposition::served; }

/// The first of the usual steps that divides this.
Microseconds usual_step(Microseconds step) {
  for (const Microseconds usual : {60, 30, 15, 10, 5, 1}) {
    if (step % (usual * one_minute) == 0) return usual * one_minute;
  }
  return step % one_second == 0 ? one_second : 0;
}

bool blurs(const CallLog& log, Microseconds step, bool by_end) {
  const auto is_brief = [&](const Call& call) { return call.duration() < 4 * step; };
  if (step == 0 || log.calls.size() < fewest_rows ||
      2 * std::ranges::count_if(log.calls, is_brief) < std::ssize(log.calls))
    return false;
  std::size_t ties = 0;
  for (std::size_t i = 1; i < log.calls.size(); ++i) {
    const Call &call = log.calls[i], &before = log.calls[i - 1];
    ties += (by_end ? call.end() + log.wait(i) == before.end() + log.wait(i - 1)
                    : call.start == before.start)
                ? 1U
                : 0U;
  }
  return 100 * ties >= log.calls.size();
}

}  // namespace

Microseconds coarse_step(std::span<const Call> calls, std::size_t zeros, const LogLayout& layout,
                         const LogClock& clock) {
  const Microseconds step =
      layout.duration ? microseconds(layout.duration_unit.value_or(1)) : usual_step(clock.step());
  if (step == 0 || step > one_hour || layout.starts_alone()) return 0;
  double served = static_cast<double>(zeros), steps = 0, single = 0;
  for (const Call& call : calls) {
    if (!is_served(call)) continue;
    if (call.duration() % step != 0) return 0;
    ++served;
    zeros += call.duration() == 0 ? 1U : 0U;
    single += call.duration() == step ? 1 : 0;
    // A few very long calls say nothing about the rest.
    steps += std::min(seconds_of(call.duration()) / seconds_of(step), 4 * steps_that_matter);
  }
  // Unanswered calls have 0 too, but then the others are long.
  const double others = served - static_cast<double>(zeros);
  return zeros > 0 && served >= fewest_rows && steps < steps_that_matter * served &&
                 25 * single >= others
             ? step
             : 0;
}

Doubt doubt_of_rounding(std::size_t zeros, std::size_t rows, Microseconds step,
                        const LogLayout& layout) {
  const std::string span = span_of_time(seconds_of(step));
  if (!layout.duration || layout.duration_is_difference)
    return {
        fmt::format(
            "the clock has steps of {}, and {} of {} calls end within the step in which they start",
            span, zeros, rows),
        {{{{"rounding", "down"}}, "they were given lengths that keep the mean"}}};
  return {fmt::format("the durations have steps of {}, and {} of {} are 0", span, zeros, rows),
          {{{{"rounding", "exact"}}, "a row of 0 holds no call"},
           {{{"rounding", "nearest"}}, "each was rounded to the nearest step"},
           {{{"rounding", "down"}}, "each was cut down to a whole step"}},
          false,
          "If you know the true mean, give it with --mean-holding",
          2};
}

/// Within its step, a length follows the exponential law that leaves as many calls at 0.
void spread_durations(std::span<Call> calls, Microseconds step, const LogOptions& options,
                      const LogLayout& layout) {
  double served = 0, longer = 0, logged = 0, drawn = 0;
  for (const Call& call : calls) {
    served += is_served(call) ? 1 : 0;
    longer += is_served(call) && call.duration() > 0 ? 1 : 0;
    logged += is_served(call) ? static_cast<double>(call.duration()) : 0;
  }
  const bool is_difference = !layout.duration || layout.duration_is_difference;
  const double down = is_difference || options.rounding == LogOptions::Rounding::nearest ? 0.5 : 0;
  const double rate = -std::log((longer + 0.5) / (served + 1)) / (1 - down);
  SplitMix64 random(options.seed);
  for (Call& call : calls) {
    if (!is_served(call)) continue;
    const double width = call.duration() == 0 ? 1 - down : 1;
    const double into = -std::log1p(unit_interval(random()) * std::expm1(-rate * width)) / rate;
    // Where nearly all are 0, a call of one step is a short one that met a tick of the clock.
    const bool met_a_tick = is_difference && 2 * longer < served && call.duration() == step;
    const double steps = into - (call.duration() == 0 ? 0 : met_a_tick ? 1 : down);
    call = call.lasting(std::clamp<Microseconds>(
        call.duration() + std::llround(steps * static_cast<double>(step)), 1, Call::longest));
    drawn += static_cast<double>(call.duration());
  }
  // The difference of two cut times is right on average.
  for (Call& call : calls) {
    if (is_difference && logged > 0 && is_served(call))
      call = call.lasting(std::clamp<Microseconds>(
          std::llround(static_cast<double>(call.duration()) * logged / drawn), 1, Call::longest));
  }
}

void spread_starts(CallLog& log, const LogClock& clock, const LogOptions& options, LogFile& file) {
  const auto it_blurs = [&](Microseconds step) {
    return blurs(log, step, false) || blurs(log, step, true);
  };
  Microseconds step = options.time_step.value_or(0);
  if (!options.time_step && clock.has_clock()) {
    const Microseconds written = clock.shows_seconds() ? one_second : one_minute;
    const Microseconds seen = usual_step(clock.step());
    step = seen >= written && it_blurs(written) ? written : 0;
    // Bookings start at round times, and last for round times too.
    const auto is_round = [&](const Call& call) { return call.duration() % seen == 0; };
    if (seen > written && it_blurs(seen) && !std::ranges::all_of(log.calls, is_round)) {
      const std::string span = span_of_time(seconds_of(seen));
      file.doubts.push_back(
          {fmt::format("all times are multiples of {}, and many calls share one", span),
           {{{{"time-step", fmt::format("{:g}s", seconds_of(step))}}, "such calls came at once"},
            {{{"time-step", fmt::format("{:g}s", seconds_of(seen))}},
             "they came at any time within " + span}}});
    }
  }
  if (step == 0) return;
  SplitMix64 random(options.seed + 1);
  for (Call& call : log.calls)
    call.start += static_cast<Microseconds>(random() % static_cast<std::uint64_t>(step));
  sort_by_start(log);
  file.note(
      fmt::format("the clock has steps of {}, so each call was given a random time within its "
                  "step; --time-step 0 "
                  "takes the times as exact",
                  span_of_time(seconds_of(step))));
}

void require_long_calls(const std::string& log_name, std::span<const Call> calls) {
  const auto is_long = [](const Call& call) { return call.duration() >= one_day; };
  if (4 * std::ranges::count_if(calls, is_long) >= std::ssize(calls)) return;
  fail_at(log_name, 0,
          "the starts are dates with no time of day, and most calls are shorter than a day; name "
          "both columns, as in --start DATE+TIME, or the unit, as in --duration-unit d");
}

}  // namespace holdfast
