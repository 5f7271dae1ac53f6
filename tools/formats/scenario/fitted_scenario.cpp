#include "tools/formats/scenario/fitted_scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/state_space.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

/// Past this, the worst blocking of optimal policies is slow to prove, so the scenario starts
/// without them.
constexpr double most_states_by_default = 3'000;

/// To so many digits, with `round` as std::floor, std::round or std::ceil.
double to_digits(double value, int digits, double (*round)(double)) {
  const double step = value > 0 ? std::pow(10, std::floor(std::log10(value)) + 1 - digits) : 1;
  return round(value / step + (round(0.25) > 0 ? -1e-6 : 1e-6)) * step;
}

/// [low, nominal, high], rounded outwards.
std::string range_text(Range range, double nominal, Unit (*unit_for)(double)) {
  const Unit unit = unit_for(std::isinf(nominal) ? range.low : nominal > 0 ? nominal : range.high);
  const auto text = [&](double value, double (*round)(double)) {
    if (std::isinf(value)) return std::string("\"inf\"");
    return fmt::format("\"{:.7g}{}\"", to_digits(value * unit.scale, 5, round), unit.suffix);
  };
  return fmt::format("[{}, {}, {}]", text(range.low, std::floor), text(nominal, std::round),
                     text(range.high, std::ceil));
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
      fitted.abandoned,
      range_text({1 / rate.high, 1 / rate.low}, 1 / calls.nominal_patience_rate.value_or(0),
                 unit_for_time));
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
  if (calls.max_blocking)
    text += fmt::format("max_blocking = \"{:.10g}%\"\n", 100 * *calls.max_blocking);
  if (calls.service_level)
    text += fmt::format("service_level = {{ share = \"{:.10g}%\", within = \"{:.10g} s\" }}\n",
                        100 * calls.service_level->share, calls.service_level->within);
  if (calls.max_abandonment)
    text += fmt::format("max_abandonment = \"{:.10g}%\"\n", 100 * *calls.max_abandonment);
  if (calls.max_mean_wait)
    text += fmt::format("max_mean_wait = \"{:.10g} s\"\n", *calls.max_mean_wait);
  return text;
}

std::string class_section(const ClassFit& fitted, const CallClass& calls, const QueueRule& rule,
                          bool has_queues, bool has_bursts) {
  std::string text =
      fmt::format("\n[[class]]\nname = {}\nsize = {}\n", toml_string(fitted.name), fitted.size);
  text += fmt::format(
      "# {:.0f} calls: {} while open, {} each, {:.4g} erlangs ({:.4g} in the busy hour)\n",
      fitted.calls, rate_text(fitted.mean_arrival_rate), span_of_time(fitted.mean_holding),
      fitted.offered_load(), fitted.busy_hour_load);
  text += fmt::format("arrival_rate = {}\nmean_holding = {}\n",
                      range_text(fitted.arrival_rate, fitted.mean_arrival_rate, unit_for_rate),
                      range_text(fitted.holding_time, fitted.mean_holding, unit_for_time));
  text += (calls.waits() ? waiting_lines(fitted, calls, rule) : "") + target_lines(calls);
  if (!fitted.holding_cv) return text;
  const double cv = *fitted.holding_cv;
  text += fmt::format(
      "# The holding times' coefficient of variation is {:.2f}; exponential ones have 1.\n", cv);
  const HoldingLaw law = law_of(fitted);
  if (law.is_exponential()) return text;
  // Steadier lengths would take back what was added for the log's bursts.
  text += has_queues && (!has_bursts || cv > 1)
              ? "# Waits depend on that, so plans are simulated with this law.\n"
              : "# ";
  return text + (law.kind == HoldingLaw::Kind::deterministic
                     ? "holding = { law = \"deterministic\" }\n"
                     : fmt::format("holding = {{ law = \"{}\", cv = {:.2f} }}\n",
                                   law.kind == HoldingLaw::Kind::gamma ? "gamma" : "lognormal",
                                   std::min(cv, 100.0)));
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
  for (const std::string& warning : fitted.warnings()) text += comment("Warning: " + warning + ".");
  return text;
}

}  // namespace

std::string FittedScenario::capacity_reason() const {
  const std::optional<double> first = targets[0].max_blocking;
  const bool waits = std::ranges::any_of(targets, &Targets::waits);
  const bool one_target =
      first && std::ranges::count(targets, first, &Targets::max_blocking) == std::ssize(targets);
  const std::string target = one_target ? fmt::format("{:g}% blocking", 100 * *first)
                             : waits    ? "the targets"
                                        : "the blocking targets";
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

std::string FittedScenario::toml() const {
  std::string text = preamble(*this);
  text += fmt::format("\nname = {}\n\n[link]\n",
                      toml_string(file.name.substr(file.name.rfind('/') + 1)));
  text += comment(
      (given_capacity ? "Without --capacity it would be " : "No --capacity was given, so it is ") +
      capacity_reason() + ". 'holdfast plan' finds one for the whole ranges.");
  text += fmt::format("capacity = {}\n", capacity());
  if (!unit.empty()) text += fmt::format("unit = {}\n", toml_string(unit));
  const Link fitted = link();
  for (std::size_t k = 0; k < targets.size(); ++k)
    text += class_section(fit.classes[k], fitted.classes[k], targets[k].queue, fitted.has_queues(),
                          needs.calm_load || needs.enough > needs.poisson);
  text += "\n[uncertainty]\n" +
          comment("The ranges are never all high at once: this caps their total load.") +
          fmt::format("max_load = {:.7g}\n", to_digits(fitted.max_load.value(), 4, std::ceil));

  text += "\n[[policy]]\nkind = \"admit-all\"\n" +
          (fitted.has_queues() ? "" : optimal_policies(fitted));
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
            "budget = 2\n";
  return text + "\n[simulation]\nprecision = 0.005\n";
}

}  // namespace holdfast
