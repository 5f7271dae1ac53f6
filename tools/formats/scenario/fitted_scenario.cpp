#include "tools/formats/scenario/fitted_scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "controller/link/methods.hpp"
#include "controller/link/state_space.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

/// Past this, the worst blocking of optimal policies is slow to prove, so the scenario starts
/// without them.
constexpr double most_states_by_default = 3'000;
constexpr double hurried_budget = 2, fitted_precision = 0.005;

/// To so many digits, with `round` as std::floor, std::round or std::ceil.
double to_digits(double value, int digits, double (*round)(double)) {
  const double step = value > 0 ? std::pow(10, std::floor(std::log10(value)) + 1 - digits) : 1;
  return round(value / step + (round(0.25) > 0 ? -1e-6 : 1e-6)) * step;
}

/// A range and its nominal value, rounded outwards in a unit that suits them.
class RoundedRange {
 public:
  RoundedRange(Range range, double nominal, Unit (*unit_for)(double))
      : unit_(unit_for(std::isinf(nominal) ? range.low
                       : nominal > 0       ? nominal
                                           : range.high)),
        shown_{in_unit(range.low, std::floor), in_unit(nominal, std::round),
               in_unit(range.high, std::ceil)} {}

  Range range() const { return {shown_[0] / unit_.scale, shown_[2] / unit_.scale}; }
  double nominal() const { return shown_[1] / unit_.scale; }
  /// For times: the rates that go with them.
  Range rates() const { return {1 / range().high, 1 / range().low}; }
  /// [low, nominal, high]
  std::string text() const {
    const auto cell = [&](double value) {
      return std::isinf(value) ? std::string("\"inf\"")
                               : fmt::format("\"{:.7g}{}\"", value, unit_.suffix);
    };
    return fmt::format("[{}, {}, {}]", cell(shown_[0]), cell(shown_[1]), cell(shown_[2]));
  }

 private:
  double in_unit(double value, double (*round)(double)) const {
    return std::isinf(value) ? value : to_digits(value * unit_.scale, 5, round);
  }

  Unit unit_;
  std::array<double, 3> shown_;
};

RoundedRange arrivals_of(const ClassFit& fitted) {
  return {fitted.arrival_rate, fitted.mean_arrival_rate, unit_for_rate};
}
RoundedRange holding_of(const ClassFit& fitted) {
  return {fitted.holding_time, fitted.mean_holding, unit_for_time};
}
RoundedRange think_of(const ThinkFit& think) {
  return {{1 / think.rate.high, 1 / think.rate.low}, 1 / think.mean_rate, unit_for_time};
}
/// Needs a range of some width.
RoundedRange patience_of(const CallClass& calls) {
  const Range rate = calls.patience();
  return {
      {1 / rate.high, 1 / rate.low}, 1 / calls.nominal_patience_rate.value_or(0), unit_for_time};
}

HoldingLaw rounded_law(const ClassFit& fitted) {
  HoldingLaw law = fitted.holding_cv ? law_of(fitted) : HoldingLaw{};
  law.cv = std::round(100 * std::min(law.cv, 100.0)) / 100;
  return law;
}

/// Only waits depend on the law. Steadier lengths would take back what was added for the log's
/// bursts.
bool plans_with_law(const FittedScenario& fitted, std::size_t k) {
  const bool has_bursts = fitted.needs.calm_load || fitted.needs.enough > fitted.needs.poisson;
  return std::ranges::any_of(fitted.targets, &Targets::waits) &&
         (!has_bursts || fitted.fit.classes[k].holding_cv > 1);
}

std::optional<double> rounded_load(const Link& link) {
  return link.max_load ? std::optional(to_digits(*link.max_load, 4, std::ceil)) : std::nullopt;
}

std::string retry_lines(const Retry& retry) {
  std::string text = fmt::format(
      "# What the log's refused callers did.\nretry = {{ share = \"{:.10g}%\", mean_delay = "
      "\"{:.10g} s\"",
      100 * retry.share, 1 / retry.rate.low);
  if (retry.attempts) text += fmt::format(", attempts = {}", *retry.attempts);
  if (retry.backoff != 1) text += fmt::format(", backoff = {:.10g}", retry.backoff);
  if (retry.law.kind != Law::Kind::exponential)
    text += fmt::format(", law = \"{}\"", word_for(retry.law.kind));
  if (retry.law.kind == Law::Kind::gamma) text += fmt::format(", cv = {:.10g}", retry.law.cv);
  return text + " }\n";
}

std::string patience_lines(const ClassFit& fitted, const CallClass& calls) {
  const Range rate = calls.patience();
  if (rate.high == 0)
    return "# No hang-up was seen, so callers are taken to wait as long as it "
           "takes.\nmean_patience = \"inf\"\n";
  if (rate.width() == 0) return fmt::format("mean_patience = \"{:.10g} s\"\n", 1 / rate.low);
  return fmt::format(
      "# {:.0f} hung up. The mean is all time spent waiting over that number.\nmean_patience = "
      "{}\n",
      fitted.abandoned, patience_of(calls).text());
}

std::string waiting_lines(const ClassFit& fitted, const CallClass& calls, const QueueRule& rule) {
  std::string text = rule.time_out ? fmt::format(
                                         "# The switch's time-out.\nmean_patience = \"{:.10g} "
                                         "s\"\npatience = \"deterministic\"\n",
                                         *rule.time_out)
                                   : patience_lines(fitted, calls);
  if (rule.places) text += fmt::format("max_waiting = {}\n", *rule.places);
  return rule.priority == 0 ? text : text + fmt::format("priority = {}\n", rule.priority);
}

std::string target_lines(const CallClass& calls) {
  std::string text;
  for (const MeasureKind& row : class_measure_kinds) {
    const std::optional<double> target = target_value(calls, row);
    if (!target) continue;
    std::string value = row.unit == MeasureKind::Unit::share
                            ? fmt::format("\"{:.10g}%\"", 100 * *target)
                            : fmt::format("\"{:.10g} s\"", *target);
    if (row.kind == Measure::Kind::service_level)
      value = fmt::format("{{ share = {}, within = \"{:.10g} s\" }}", value,
                          calls.service_level->within);
    text += fmt::format("{} = {}\n", row.target_key, value);
  }
  return text;
}

std::string class_section(const ClassFit& fitted, const CallClass& calls, const QueueRule& rule,
                          bool uses_law) {
  std::string text =
      fmt::format("\n[[class]]\nname = {}\nsize = {}\n", toml_string(fitted.name), fitted.size);
  text += fmt::format(
      "# {:.0f} calls: {} while open, {} each, {:.4g} erlangs ({:.4g} in the busy hour)\n",
      fitted.calls, rate_text(fitted.mean_arrival_rate), span_of_time(fitted.mean_holding),
      fitted.offered_load(), fitted.busy_hour_load);
  text += fitted.think ? fmt::format("sources = {}\nmean_think = {}\n", calls.sources.value(),
                                     think_of(*fitted.think).text())
                       : fmt::format("arrival_rate = {}\n", arrivals_of(fitted).text());
  text += fmt::format("mean_holding = {}\n", holding_of(fitted).text());
  if (calls.retry) text += retry_lines(*calls.retry);
  text += (calls.waits() ? waiting_lines(fitted, calls, rule) : "") + target_lines(calls);
  if (!fitted.holding_cv) return text;
  const double cv = *fitted.holding_cv;
  text += fmt::format(
      "# The holding times' coefficient of variation is {:.2f}; exponential ones have 1.\n", cv);
  const HoldingLaw law = rounded_law(fitted);
  if (law.is_exponential()) return text;
  text += uses_law ? "# Waits depend on that, so plans are simulated with this law.\n" : "# ";
  return text +
         (law.kind == HoldingLaw::Kind::deterministic
              ? "holding = { law = \"deterministic\" }\n"
              : fmt::format("holding = {{ law = \"{}\", cv = {:.2f} }}\n",
                            law.kind == HoldingLaw::Kind::gamma ? "gamma" : "lognormal", law.cv));
}

std::string comment(std::string_view text) { return wrapped(text, "# ", 92); }

std::string optimal_policies(const Link& link) {
  const double states = count_states(link);
  const bool large = states > most_states_by_default || !is_listable(link);
  std::string text =
      large ? "\n" + comment(fmt::format(
                         "With {:.3g} states, optimal policies are slow or out of reach.", states))
            : "";
  for (const char* kind : {"median", "maxmin"})
    text += fmt::format("\n{0}[[policy]]\n{0}kind = \"{1}\"\n", large ? "# " : "", kind);
  return text;
}

std::string title_of(const LogFile& file) { return file.name.substr(file.name.rfind('/') + 1); }

std::string preamble(const FittedScenario& fitted) {
  const LogFile& file = fitted.file;
  const Fit& fit = fitted.fit;
  std::string text = comment(fmt::format("Fitted to {} rows{} from {} to {}.", file.rows,
                                         file.kind.empty() ? "" : " of " + file.kind,
                                         timestamp_text(fit.first), timestamp_text(fit.last)));
  for (const auto& [reason, skipped] : file.skipped)
    text += comment(fmt::format("Skipped: {} rows with {}.", skipped.rows, reason));
  for (const std::string& note : file.notes) text += comment("Note: " + note + ".");
  text += comment(fmt::format(
      "Each range is [low, mean, high], and holds the true value in {:g}% of {} windows of {}, "
      "with counting noise taken out.{}",
      100 * fitted.options.coverage, fit.windows, span_of_time(seconds_of(fit.window)),
      fit.idle_seconds > 0
          ? fmt::format(" {:.0f} closed or missing hours are left out; --keep-idle counts them.",
                        fit.idle_seconds / 3600)
          : ""));
  text +=
      comment(fmt::format("The offered load, in bandwidth units, is {:.4g} while open, {:.4g} over "
                          "the whole log, and {:.4g} in the busy hour, from {}.",
                          fit.nominal_load(), fit.whole_load(), fit.busy_hour_load(),
                          clock_text(seconds_of(fit.busy_hour))));
  if (fitted.growth != 0)
    text += comment(fmt::format("All arrival rates and loads here allow for growth of {:g}%.",
                                100 * fitted.growth));
  for (const std::string& warning : fitted.warnings()) text += comment("Warning: " + warning + ".");
  return text;
}

}  // namespace

std::string FittedScenario::capacity_reason() const {
  const std::optional<double> first = targets[0].asked.max_blocking;
  const bool waits = std::ranges::any_of(targets, &Targets::waits);
  const bool one_target = first && std::ranges::all_of(targets, [&](const Targets& own) {
                            return own.asked.max_blocking == first;
                          });
  const std::string target = one_target        ? fmt::format("{:g}% blocking", 100 * *first)
                             : waits || !first ? "the targets"
                                               : "the blocking targets";
  if (has_sources(targets))
    return fmt::format("{}, for {} at the mean rates", needs.enough, target);
  if (growth != 0)
    return fmt::format("{}, for {} in the busy hour after growth of {:g}%", needs.enough, target,
                       100 * growth);
  if (needs.enough == needs.poisson) {
    return fmt::format("{}, for {} in the busy hour{}", needs.enough, target,
                       std::holds_alternative<CallLog>(file.log)
                           ? ", which also holds when the log is replayed"
                           : "");
  }
  return fmt::format(
      "{}, for {} when the log is replayed; Poisson traffic at the busy hour's load would have "
      "needed {}, which {} {:.3g}% of {}",
      needs.enough, target, needs.poisson, waits ? "loses or delays" : "loses",
      100 * needs.poisson_loses, targets.size() == 1 ? "these calls" : "one class here");
}

Scenario FittedScenario::scenario() const {
  Scenario built{.name = title_of(file),
                 .link = link_of(fit, targets, most_capacity),
                 .policies = {},
                 .simulation = {.precision = fitted_precision}};
  if (is_hurried) built.solver.budget = hurried_budget;
  built.link.unit = unit;
  built.link.max_load = rounded_load(built.link);
  for (std::size_t k = 0; k < targets.size(); ++k) {
    CallClass& calls = built.link.classes[k];
    const RoundedRange arrivals = arrivals_of(fit.classes[k]), holding = holding_of(fit.classes[k]);
    calls.arrival_rate = arrivals.range();
    calls.nominal_arrival_rate = arrivals.nominal();
    if (const std::optional<ThinkFit>& think = fit.classes[k].think) {
      const double sources = calls.sources.value();
      const RoundedRange times = think_of(*think);
      calls.arrival_rate = {sources / times.range().high, sources / times.range().low};
      calls.nominal_arrival_rate = sources / times.nominal();
    }
    calls.holding_rate = holding.rates();
    calls.nominal_holding_rate = 1 / holding.nominal();
    if (calls.patience().width() > 0) {
      const RoundedRange patience = patience_of(calls);
      calls.patience_rate = patience.rates();
      calls.nominal_patience_rate = 1 / patience.nominal();
    }
    built.laws.push_back(plans_with_law(*this, k) ? rounded_law(fit.classes[k]) : HoldingLaw{});
    built.patience_laws.push_back(targets[k].patience_law());
  }
  return built;
}

std::string FittedScenario::toml() const {
  std::string text = preamble(*this);
  text += fmt::format("\nname = {}\n\n[link]\n", toml_string(title_of(file)));
  text += comment(
      (given_capacity ? "Without --capacity it would be " : "No --capacity was given, so it is ") +
      capacity_reason() + ". 'holdfast plan' finds one for the whole ranges.");
  text += fmt::format("capacity = {}\n", capacity());
  if (!unit.empty()) text += fmt::format("unit = {}\n", toml_string(unit));
  const Link fitted = link();
  for (std::size_t k = 0; k < targets.size(); ++k)
    text += class_section(fit.classes[k], fitted.classes[k], targets[k].queue,
                          plans_with_law(*this, k));
  if (fitted.max_load)
    text += "\n[uncertainty]\n" +
            comment("The highest total load to plan for. Rates that would pass it are left out.") +
            fmt::format("max_load = {:.7g}\n", *rounded_load(fitted));

  text += "\n[[policy]]\nkind = \"admit-all\"\n" +
          (!methods::state_tables.handles(fitted) ? "" : optimal_policies(fitted));
  if (!timetable_file.empty()) {
    text += "\n" + comment(
                       "The timetable's path is relative to this file. Its quiet hours may lie "
                       "below the ranges above, and then outside the bounds.");
    text += fmt::format("[[regime]]\nkind = \"profile\"\nfile = {}\nperiod = \"{:g}h\"\n",
                        toml_string(timetable_file), fit.day.period / 3600);
    text += "\n[[regime]]\nkind = \"fixed\"\n\n[[regime]]\nkind = \"slow\"\n";
  }

  if (is_hurried)
    text += "\n[solver]\n" + comment("More may prove a smaller plan, or one for moving rates.") +
            fmt::format("budget = {}\n", hurried_budget);
  return text + fmt::format("\n[simulation]\nprecision = {}\n", fitted_precision);
}

}  // namespace holdfast
