#include "tools/formats/scenario/fitted_scenario.hpp"

#include <fmt/format.h>

#include <cmath>

#include "controller/link/state_space.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// Past this, optimal policies take minutes, so the scenario starts without them.
constexpr double most_states_by_default = 300'000;
constexpr double most_states_for_dependent = 30'000;

bool is_far_from_exponential(const ClassFit& fitted) {
  const double doubt = 3 / std::sqrt(fitted.calls);
  return fitted.holding_cv &&
         (*fitted.holding_cv + doubt < 0.8 || *fitted.holding_cv - doubt > 1.2);
}

/// Five digits, rounded outwards.
std::string range_text(Range range, double scale, std::string_view unit) {
  const auto rounded = [&](double value, double (*round)(double)) {
    const double step = value > 0 ? std::pow(10, std::floor(std::log10(value * scale)) - 4) : 1;
    return fmt::format("\"{:.5g}{}\"",
                       round(value * scale / step + (round(0.5) > 0 ? -1e-6 : 1e-6)) * step, unit);
  };
  return fmt::format("[{}, {}]", rounded(range.low, std::floor), rounded(range.high, std::ceil));
}

std::string class_section(const ClassFit& fitted, int size) {
  std::string text =
      fmt::format("\n[[class]]\nname = {}\nsize = {}\n", toml_string(fitted.name), size);
  text += fmt::format(
      "# {:.0f} calls: {:.4g} an hour while open, {:.4g} s each, {:.3g} erlangs ({:.3g} in the "
      "busy hour)\n",
      fitted.calls, 3600 * fitted.mean_arrival_rate, fitted.mean_holding, fitted.offered_load(),
      fitted.busy_hour_load);
  text += fmt::format("arrival_rate = {}\nmean_holding = {}\n",
                      range_text(fitted.arrival_rate, 3600, "/h"),
                      range_text(fitted.holding_time, 1, " s"));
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

}  // namespace

Link FittedScenario::link() const {
  Link fitted{capacity, {}};
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    const ClassFit& calls = fit.classes[k];
    fitted.classes.push_back({calls.name,
                              sizes[k],
                              calls.arrival_rate,
                              {1 / calls.holding_time.high, 1 / calls.holding_time.low}});
  }
  return fitted;
}

std::vector<std::string> FittedScenario::warnings() const {
  std::vector<std::string> all{
      "a log of carried calls leaves out those that were blocked or never answered, so it "
      "understates the demand"};
  if (file.kind.starts_with("Asterisk")) all[0] += "; Asterisk logs neither by default";
  if (fit.dispersion && !Range{0.6, 1.6}.contains(*fit.dispersion)) {
    all.push_back(
        fmt::format("arrivals are far from Poisson: within a window the counts' variance is {:.2g} "
                    "times their mean, so {}",
                    *fit.dispersion,
                    *fit.dispersion > 1
                        ? "real blocking may be higher than computed; a shorter --window may help"
                        : "real blocking may be lower than computed"));
  }
  std::vector<std::string> odd;
  std::vector<std::string> thin;
  for (const ClassFit& fitted : fit.classes) {
    if (is_far_from_exponential(fitted))
      odd.push_back(fmt::format("{} (cv {:.2f})", in_quotes(fitted.name), *fitted.holding_cv));
    if (fitted.calls < 30) thin.push_back(in_quotes(fitted.name));
  }
  if (!odd.empty()) {
    all.push_back("holding times are far from exponential for " + listed(odd, "and") +
                  "; the bounds assume exponential ones, so check with replay or the holding line "
                  "of the class");
  }
  if (!thin.empty())
    all.push_back("under 30 calls were seen of " + listed(thin, "and") +
                  ", so those ranges are rough");
  if (fit.windows < 10) {
    all.push_back(
        fmt::format("only {} window(s) were seen, too few to show how rates vary; use a shorter "
                    "--window or a longer log",
                    fit.windows));
  }
  return all;
}

std::string FittedScenario::toml() const {
  std::string text = comment(fmt::format("Fitted to {} rows{} from {} to {}.", file.rows_used(),
                                         file.kind.empty() ? "" : " of " + file.kind,
                                         timestamp_text(fit.first), timestamp_text(fit.last)));
  for (const auto& [reason, skipped] : file.skipped)
    text += comment(fmt::format("Skipped: {} rows with {}.", skipped.rows, reason));
  text += comment(fmt::format(
      "Each range holds the true value in {:g}% of {} windows of {:g} min, with counting noise "
      "taken out.{}",
      100 * options.coverage, fit.windows, seconds_of(options.windows.length) / 60,
      fit.idle_seconds > 0
          ? fmt::format(" {:.0f} closed or missing hours are left out; --keep-idle counts them.",
                        fit.idle_seconds / 3600)
          : ""));
  double load = 0;
  double busy_load = 0;
  for (const ClassFit& fitted : fit.classes) {
    load += fitted.offered_load();
    busy_load += fitted.busy_hour_load;
  }
  text += comment(fmt::format(
      "The offered load is {:.3g} erlangs while open, and {:.3g} in the busy hour, from {}.", load,
      busy_load, clock_text(seconds_of(fit.busy_hour))));
  for (const std::string& warning : warnings()) text += comment("Warning: " + warning + ".");

  text += fmt::format("\nname = {}\n\n[link]\n", toml_string(log_name));
  if (capacity_chosen) {
    text += comment(fmt::format(
        "No --capacity was given. This is the least that blocks at most {:g}% in the busy hour.",
        100 * default_blocking));
  }
  text += fmt::format("capacity = {}\n", capacity);
  for (std::size_t k = 0; k < sizes.size(); ++k) text += class_section(fit.classes[k], sizes[k]);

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
  if (states > most_states_for_dependent)
    text += "\n[solver]\ndependent = false  # dear at this size\n";
  return text + "\n[simulation]\nprecision = 0.005\n";
}

}  // namespace holdfast
