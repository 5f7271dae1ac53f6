#include "tools/formats/scenario/fitted_scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/state_space.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

/// Past this, the worst blocking of optimal policies is slow to prove, so the scenario starts
/// without them.
constexpr double most_states_by_default = 3'000;

bool is_far_from_exponential(const ClassFit& fitted) {
  const double doubt = 3 / std::sqrt(fitted.calls);
  return fitted.holding_cv &&
         (*fitted.holding_cv + doubt < 0.8 || *fitted.holding_cv - doubt > 1.2);
}

/// To so many digits, with `round` as std::floor, std::round or std::ceil.
double to_digits(double value, int digits, double (*round)(double)) {
  const double step = value > 0 ? std::pow(10, std::floor(std::log10(value)) + 1 - digits) : 1;
  return round(value / step + (round(0.25) > 0 ? -1e-6 : 1e-6)) * step;
}

/// [low, nominal, high], rounded outwards.
std::string range_text(Range range, double nominal, Unit (*unit_for)(double)) {
  const Unit unit = unit_for(nominal > 0 ? nominal : range.high);
  const auto text = [&](double value, double (*round)(double)) {
    return fmt::format("\"{:.7g}{}\"", to_digits(value * unit.scale, 5, round), unit.suffix);
  };
  return fmt::format("[{}, {}, {}]", text(range.low, std::floor), text(nominal, std::round),
                     text(range.high, std::ceil));
}

std::string class_section(const ClassFit& fitted, double target) {
  std::string text =
      fmt::format("\n[[class]]\nname = {}\nsize = {}\n", toml_string(fitted.name), fitted.size);
  text += fmt::format(
      "# {:.0f} calls: {} while open, {} each, {:.4g} erlangs ({:.4g} in the busy hour)\n",
      fitted.calls, rate_text(fitted.mean_arrival_rate), span_of_time(fitted.mean_holding),
      fitted.offered_load(), fitted.busy_hour_load);
  text += fmt::format("arrival_rate = {}\nmean_holding = {}\nmax_blocking = \"{:.10g}%\"\n",
                      range_text(fitted.arrival_rate, fitted.mean_arrival_rate, unit_for_rate),
                      range_text(fitted.holding_time, fitted.mean_holding, unit_for_time),
                      100 * target);
  if (!fitted.holding_cv) return text;
  const double cv = *fitted.holding_cv;
  text += fmt::format(
      "# The holding times' coefficient of variation is {:.2f}; exponential ones have 1.\n", cv);
  if (!is_far_from_exponential(fitted)) return text;
  return text + (cv < 0.01 ? "# holding = { law = \"deterministic\" }\n"
                           : fmt::format("# holding = {{ law = \"{}\", cv = {:.2f} }}\n",
                                         cv > 1 ? "lognormal" : "gamma", cv));
}

std::string comment(std::string_view text) { return wrapped(text, "# ", 92); }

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
      "with "
      "counting noise taken out.{}",
      100 * fitted.options.coverage, fit.windows, span_of_time(seconds_of(fit.window)),
      fit.idle_seconds > 0
          ? fmt::format(" {:.0f} closed or missing hours are left out; --keep-idle counts them.",
                        fit.idle_seconds / 3600)
          : ""));
  text += comment(fmt::format(
      "The offered load, in bandwidth units, is {:.4g} while open, {:.4g} over the whole log, and "
      "{:.4g} "
      "in the busy hour, from {}.",
      fit.nominal_load(), fit.whole_load(), fit.busy_hour_load(),
      clock_text(seconds_of(fit.busy_hour))));
  for (const std::string& warning : fitted.warnings()) text += comment("Warning: " + warning + ".");
  return text;
}

}  // namespace

std::string FittedScenario::capacity_reason() const {
  const bool one_target = std::ranges::count(targets, targets[0]) == std::ssize(targets);
  const std::string target =
      one_target ? fmt::format("{:g}% blocking", 100 * targets[0]) : "the blocking targets";
  if (needs.enough == needs.poisson) {
    return fmt::format("{}, for {} in the busy hour{}", needs.enough, target,
                       std::holds_alternative<CallLog>(file.log)
                           ? ", which also holds when the log is replayed"
                           : "");
  }
  return fmt::format(
      "{}, for {} when the log is replayed; Poisson traffic at the busy hour's load would have "
      "needed "
      "{}, which loses {:.3g}% of {}",
      needs.enough, target, needs.poisson, 100 * needs.poisson_loses,
      targets.size() == 1 ? "these calls" : "one class here");
}

std::vector<std::string> FittedScenario::warnings() const {
  std::vector<std::string> all{
      "a log of carried calls leaves out those that were blocked or never answered, so it "
      "understates the demand"};
  if (file.kind.starts_with("Asterisk")) all[0] += "; Asterisk logs neither by default";
  if (fit.dispersion && !Range{0.6, 1.6}.contains(*fit.dispersion)) {
    all.push_back(fmt::format(
        "arrivals are far from Poisson: over a holding time the counts' variance is {:.3g} "
        "times their mean, so {}",
        *fit.dispersion,
        *fit.dispersion > 1
            ? "real blocking may be higher than computed; check any plan with replay"
            : "real blocking may be lower than computed"));
  }
  if (needs.calm_load) {
    all.push_back(fmt::format(
        "the log has bursts or peaks that a load of {:.3g} does not cover, so max_load and the "
        "high arrival "
        "rates were raised to {:.3g}, the Poisson load that needs as much capacity as the log",
        *needs.calm_load, fit.max_load));
  }
  if (file.starts_alone)
    all.emplace_back(
        "the log has starts alone, so every call was replayed with the mean holding time");
  const double longest = std::ranges::max(fit.classes, {}, &ClassFit::offered_load).mean_holding;
  const Microseconds stretch = std::min(options.window.value_or(Call::longest),
                                        options.hours ? options.hours->length() : Call::longest);
  if (seconds_of(stretch) < longest) {
    all.push_back(fmt::format(
        "calls last {}, longer than --window or --hours, so the ranges may overstate the "
        "load; leave those flags out",
        span_of_time(longest)));
  }
  std::vector<std::string> odd;
  std::vector<std::string> thin;
  for (const ClassFit& fitted : fit.classes) {
    if (is_far_from_exponential(fitted))
      odd.push_back(fmt::format("{} (cv {:.2f})", in_quotes(fitted.name), *fitted.holding_cv));
    if (fitted.calls < 30) thin.push_back(in_quotes(fitted.name));
  }
  if (!odd.empty()) {
    all.push_back(
        "holding times are far from exponential for " + listed(odd, "and") +
        "; that does not change admit-all at steady rates, but check other policies with replay or "
        "the holding line of the class");
  }
  if (!thin.empty())
    all.push_back("under 30 calls were seen of " + listed(thin, "and") +
                  ", so those ranges are rough");
  if (fit.windows < 10) {
    all.push_back(fmt::format(
        "only {} window(s) were seen, too few to show how rates vary; use {}a longer log",
        fit.windows, seconds_of(fit.window) > 6 * longest ? "a shorter --window or " : ""));
  }
  return all;
}

std::string FittedScenario::toml() const {
  std::string text = preamble(*this);
  text += fmt::format("\nname = {}\n\n[link]\n",
                      toml_string(file.name.substr(file.name.rfind('/') + 1)));
  text += comment(
      (given_capacity ? "Without --capacity it would be " : "No --capacity was given, so it is ") +
      capacity_reason() + ". 'holdfast plan' finds one for the whole ranges.");
  text += fmt::format("capacity = {}\n", capacity());
  for (std::size_t k = 0; k < targets.size(); ++k)
    text += class_section(fit.classes[k], targets[k]);
  // The margin keeps the cap above the nominal load, whose rates were rounded.
  text += "\n[uncertainty]\n" +
          comment("The ranges are never all high at once: this caps their total load.") +
          fmt::format("max_load = {:.7g}\n",
                      to_digits(std::max(fit.max_load, 1.001 * fit.nominal_load()), 4, std::ceil));

  const double states = count_states(link());
  const bool large = states > most_states_by_default || !is_listable(link());
  text += "\n[[policy]]\nkind = \"admit-all\"\n";
  if (large)
    text += "\n" + comment(fmt::format(
                       "With {:.3g} states, optimal policies are slow or out of reach.", states));
  for (const char* kind : {"median", "maxmin"}) {
    text += fmt::format("\n{0}[[policy]]\n{0}kind = \"{1}\"\n", large ? "# " : "", kind);
  }
  if (!timetable_file.empty()) {
    text += "\n" + comment(
                       "The timetable's path is relative to this file. Its quiet hours may lie "
                       "below the ranges above, and then outside the bounds.");
    text += fmt::format("[[regime]]\nkind = \"profile\"\nfile = {}\nperiod = \"24h\"\n",
                        toml_string(timetable_file));
    text += "\n[[regime]]\nkind = \"fixed\"\n\n[[regime]]\nkind = \"slow\"\n";
  }

  return text + "\n[simulation]\nprecision = 0.005\n";
}

}  // namespace holdfast
