#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/scenario/fitted_scenario.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

using Warning = std::optional<std::string>;

/// Variance over mean, from which arrivals are far from Poisson.
constexpr double bursty = 1.6;

Warning of_trend(const FittedScenario& fitted) {
  const auto [direction, ratio] = fitted.fit.trend;
  if (direction == Trend::Direction::none) return std::nullopt;
  const std::string change = ratio >= 2 ? fmt::format("{:.2g} times", ratio)
                                        : fmt::format("{:.0f}% {}", 100 * std::abs(ratio - 1),
                                                      ratio > 1 ? "above" : "below");
  return fmt::format(
      "traffic is {}: the load of the log's second half is {} that of its first. {}",
      ratio > 1 ? "rising" : "falling", change,
      ratio < 1 && !fitted.fit.forecast
          ? "The ranges cover what was seen, and may be more than is needed now"
      : fitted.growth != 0
          ? fmt::format("The answer is for its recent level, and growth of {:g}% beyond that",
                        100 * fitted.growth)
      : ratio < 1
          ? "The answer is for its recent level"
          : "The answer is for its recent level, and no further growth; --growth 20% plans ahead");
}

Warning of_hidden_demand(const FittedScenario& fitted) {
  const LogFile& file = fitted.file;
  if (const std::string remark = file.refusals_remark(); !remark.empty()) return remark;
  const auto* log = std::get_if<CallLog>(&file.log);
  const std::optional<Replay>& demand = fitted.needs.demand;
  if (!demand || has_sources(fitted.targets) || log->has_waits || file.starts_alone ||
      log->has_sizes || !demand->peak.is_a_ceiling(fitted.fit.busy_hour_load()))
    return std::nullopt;
  return fmt::format(
      "the log reaches {} in use {} times and never passes it. If that was the limit, calls beyond "
      "it were blocked or kept waiting, and the log understates the demand",
      demand->peak.units, demand->peak.filling);
}

Warning of_bursts(const FittedScenario& fitted) {
  const Fit& fit = fitted.fit;
  const bool is_bursty = fit.dispersion > bursty;
  const std::string seen = is_bursty ? fmt::format(
                                           "arrivals are far from Poisson: over a holding time the "
                                           "counts' variance is {:.3g} times their mean",
                                           *fit.dispersion)
                                     : "the log has bursts or peaks";
  if (fitted.needs.calm_load && fit.max_load > 1.1 * *fitted.needs.calm_load)
    return fmt::format(
        "{}, so max_load was raised from {:.3g} to {:.3g}, a Poisson load whose plan holds on the "
        "log",
        seen, *fitted.needs.calm_load, fit.max_load);
  return is_bursty && !fit.forecast
             ? Warning(seen + ", so trust a replay more than the computed figures")
             : std::nullopt;
}

Warning of_holding(const FittedScenario& fitted, bool may_reserve) {
  if (fitted.file.starts_alone)
    return "the log has starts alone, so every call was replayed with the mean holding time";
  for (const ClassFit& calls : fitted.fit.classes) {
    if (calls.abandoned + calls.refused == calls.calls &&
        std::holds_alternative<CallLog>(fitted.file.log))
      return fmt::format(
          "no call of {} was served, so its holding time is a guess: the mean of the other classes",
          in_quotes(calls.name));
  }
  // Where calls wait, the scenario has their own laws.
  if (!may_reserve || fitted.targets.size() < 2 ||
      std::ranges::any_of(fitted.targets, &Targets::waits))
    return std::nullopt;
  std::vector<std::string> odd;
  for (const ClassFit& calls : fitted.fit.classes) {
    if (!law_of(calls).is_exponential())
      odd.push_back(
          fmt::format("{} (cv {:.2f})", in_quotes(calls.name), calls.holding_cv.value_or(1)));
  }
  if (odd.empty()) return std::nullopt;
  return fmt::format(
      "holding times are far from exponential for {}. Proofs about reservations and tables assume "
      "exponential ones; a replay uses the true times",
      listed(odd, "and"));
}

/// The usual target of call centres is far too lax for requests to a server.
Warning of_lax_target(const FittedScenario& fitted) {
  for (std::size_t k = 0; k < fitted.targets.size(); ++k) {
    const ServiceLevel level = fitted.targets[k].asked.service_level.value_or(ServiceLevel{});
    const ClassFit& calls = fitted.fit.classes[k];
    if (level.share != default_service_level.share || level.within != default_service_level.within)
      continue;
    const double time_out = fitted.targets[k].queue.time_out.value_or(level.within);
    if (time_out < level.within || level.within > 10 * calls.mean_holding)
      return fmt::format(
          "the target lets calls of {} wait {}, though they {}; --service-level sets another time",
          in_quotes(calls.name), span_of_time(level.within),
          time_out < level.within ? "time out after " + span_of_time(time_out)
                                  : "last only " + span_of_time(calls.mean_holding));
  }
  return std::nullopt;
}

Warning of_short_stretches(const FittedScenario& fitted) {
  const FitOptions& options = fitted.options;
  const double longest =
      std::ranges::max(fitted.fit.classes, {}, &ClassFit::offered_load).mean_holding;
  const Microseconds stretch = std::min(options.window.value_or(Call::longest),
                                        options.hours ? options.hours->length() : Call::longest);
  if (seconds_of(stretch) >= longest || fitted.fit.forecast) return std::nullopt;
  return fmt::format(
      "calls last {}, longer than --window or --hours, so the ranges may overstate the load; leave "
      "those flags out",
      span_of_time(longest));
}

Warning of_weekdays(const FittedScenario& fitted) {
  const Fit& fit = fitted.fit;
  if (fitted.timetable_file.empty() && !fit.forecast) return std::nullopt;
  if (fitted.options.period == one_week)
    return fit.last - fit.first < 13 * one_day
               ? Warning(
                     "the log has under two weeks, so a slot of the week rests on one day, and a "
                     "day that it lacks counts as closed")
               : std::nullopt;
  if (fit.weekday_contrast.value_or(1) < 1.25) return std::nullopt;
  return fmt::format(
      "one weekday has {}, and the timetable is one day for all; --week keeps them apart",
      std::isinf(*fit.weekday_contrast)
          ? "no calls"
          : fmt::format("{:.2g} times the calls of another", *fit.weekday_contrast));
}

Warning of_thin_evidence(const FittedScenario& fitted) {
  const Fit& fit = fitted.fit;
  std::vector<std::string> thin, lacks;
  for (const ClassFit& calls : fit.classes) {
    if (calls.calls < 30) thin.push_back(in_quotes(calls.name));
  }
  if (!thin.empty()) lacks.push_back("under 30 calls of " + listed(thin, "and"));
  if (fit.windows < 10)
    lacks.push_back(
        fmt::format("only {} window(s) of {}", fit.windows, span_of_time(seconds_of(fit.window))));
  if (lacks.empty()) return std::nullopt;
  return fmt::format("the log has {}, so the ranges are rough; a longer log would show {}",
                     listed(lacks, "and"), fit.windows < 10 ? "how rates vary" : "more");
}

}  // namespace

std::vector<std::string> FittedScenario::warnings(bool may_reserve) const {
  std::vector<std::string> all;
  // The fit of sources allows for the ways in which their calls are no steady Poisson stream.
  const auto if_open = [&](Warning (*warning)(const FittedScenario&)) {
    return has_sources(targets) ? std::nullopt : warning(*this);
  };
  for (const Warning& warning :
       {of_lax_target(*this), if_open(of_trend), if_open(of_hidden_demand), if_open(of_bursts),
        of_holding(*this, may_reserve), of_short_stretches(*this), of_weekdays(*this),
        if_open(of_thin_evidence)}) {
    if (warning) all.push_back(*warning);
  }
  return all;
}

}  // namespace holdfast
