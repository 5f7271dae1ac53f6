#include "tools/cli/fitting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "sim/calls/size_classes.hpp"
#include "tools/cli/readings.hpp"
#include "tools/cli/target_flags.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

Microseconds slot_length(const std::string& text) {
  const Microseconds length = microseconds(duration_within(text, {1, 366 * 86400}));
  if (length < 5 * one_minute)
    throw InvalidInput(
        fmt::format("{} is under 5 minutes; write its unit, as in 30min", in_quotes(text)));
  if (one_day % length != 0)
    throw InvalidInput(fmt::format("{} does not divide a day; use one such as 15min, 30min or 1h",
                                   in_quotes(text)));
  return length;
}

double growth_in(const Arguments& arguments) {
  return arguments
      .read("growth",
            [](const std::string& text) {
              const double share = parse_share(text);
              if (share <= -1 || share > 100 || (share > 1 && text.find('%') == std::string::npos))
                throw InvalidInput(fmt::format(
                    "{} is not a share of growth; write one such as 20% or 0.2", in_quotes(text)));
              return share;
            })
      .value_or(0);
}

FitOptions fit_options(const Arguments& arguments) {
  if (arguments.has("size") && arguments.has("size-column"))
    throw InvalidInput("--size and --size-column exclude each other; keep one");
  FitOptions options;
  options.window = arguments.read("window", [](const auto& text) {
    return microseconds(duration_within(text, {1, 366 * 86400}));
  });
  if (arguments.has("over") && !arguments.has("slots"))
    throw InvalidInput("--over is for a schedule; add --slots 30min");
  for (const char* flag : {"slots", "timetable"}) {
    if (arguments.has(flag) && arguments.has("sources") &&
        arguments.values("sources").back() != "none")
      throw InvalidInput(
          fmt::format("--{} is for calls that come whatever the link does; leave it out, or leave "
                      "out --sources",
                      flag));
  }
  for (const char* flag : {"window", "capacity", "timetable"}) {
    if (arguments.has("slots") && arguments.has(flag))
      throw InvalidInput(fmt::format("--{} does not go with --slots; leave it out", flag));
  }
  if (arguments.has("slots")) options.window = arguments.read("slots", slot_length);
  options.forecasts = arguments.has("slots");
  options.hours = arguments.read("hours", parse_hours);
  options.period = arguments.has("week") ? one_week : one_day;
  options.keep_idle = arguments.has("keep-idle");
  options.coverage =
      arguments
          .read("coverage",
                [](const std::string& text) {
                  const double given = parse_share(text);
                  const double share = given > 1 ? given / 100 : given;
                  if (share <= 0 || share > 1)
                    throw InvalidInput(fmt::format(
                        "{} is not a share; write one such as 0.9 or 90%", in_quotes(text)));
                  return share;
                })
          .value_or(options.coverage);
  return options;
}

/// The shortest wait that any class's target allows.
double allowed_wait(const std::vector<Targets>& targets) {
  double least = HUGE_VAL;
  for (const Targets& own : targets) {
    const double wait =
        std::min(own.asked.max_mean_wait.value_or(HUGE_VAL),
                 own.asked.service_level ? own.asked.service_level->within : HUGE_VAL);
    least = std::min(least, std::isinf(wait) ? 0 : wait);
  }
  return least;
}

Fit fit_counts(const CountLog& log, const std::vector<double>& holding, const FitOptions& options) {
  if (options.window.value_or(0) % log.interval != 0) {
    throw InvalidInput(fmt::format("the counts are for {} each; make {} a multiple of that",
                                   span_of_time(seconds_of(log.interval)),
                                   options.forecasts ? "--slots" : "--window"));
  }
  return fit(log, holding, options);
}

/// A slip in a flag shows before a long read.
LogFile log_to_fit(const Arguments& arguments, const Console& console) {
  fit_options(arguments);
  growth_in(arguments);
  return open_log(arguments, arguments.files, {asks_for_waits(arguments), arguments.has("slots")},
                  console);
}

}  // namespace

std::string advice_for(LogError::Cause cause) {
  switch (cause) {
    case LogError::Cause::too_many_windows:
      return "use a longer --window, or remove rows with stray dates";
    case LogError::Cause::no_calls_in_hours:
      return "widen --hours";
    case LogError::Cause::load_too_large:
      return "check the durations' unit and --size";
    case LogError::Cause::no_patience:
      return "name their waits with --wait, or give --mean-patience";
    case LogError::Cause::too_few_sources:
      return "check --sources, and the units of the durations and waits";
    case LogError::Cause::no_capacity:
      break;
  }
  return "check the queues' places and any --set";
}

Fitting::Fitting(const Arguments& arguments, const Console& console, bool warns)
    : Fitting(arguments, log_to_fit(arguments, console)) {
  if (warns) warn_of_reading(file_, console);
  if (arguments.has("week") && !arguments.has("timetable") && !arguments.has("out") &&
      !arguments.has("slots") && !console.keep)
    console.warn("--week shapes only the timetable; add --timetable FILE to write one");
}

Fitting::Fitting(const Arguments& arguments, LogFile file)
    : arguments_(arguments), options_(fit_options(arguments)), file_(std::move(file)) {
  const std::vector<std::string> classes =
      std::visit([](const auto& log) { return log.classes; }, file_.log);
  options_.holding_is_measured = !file_.starts_alone;
  options_.sizes = per_class(arguments, "size", classes, 1,
                             [](const auto& text) { return whole_number(text, 1, most_capacity); });
  const auto* log = std::get_if<CallLog>(&file_.log);
  targets_ = targets_in(arguments, classes, file_, [&] { return holdings(); });
  add_sources(classes);
  options_.allowed_wait = allowed_wait(targets_);
  if (log != nullptr && log->has_sizes) split_classes_by_size();
  capacity_ = arguments.read("capacity", [&](const auto& text) {
    return whole_number(text, std::ranges::max(options_.sizes), most_capacity);
  });
  if (log == nullptr) return;
  calls_.emplace(*log).hours = options_.hours;
  for (const Targets& own : targets_) calls_->patience_laws.push_back(own.patience_law());
}

void Fitting::add_sources(const std::vector<std::string>& classes) {
  const auto parse = [](const std::string& text) {
    return text == "none" ? 0 : whole_number(text, 1, most_sources);
  };
  std::vector<int> sources = per_class(arguments_, "sources", classes, 0, parse);
  const auto* log = std::get_if<CallLog>(&file_.log);
  const bool has_own_times = log != nullptr && !log->has_sizes && !options_.hours;
  if (!arguments_.has("sources") && (file_.users_span_classes || !file_.users.empty())) {
    const char* in_the_way = file_.users_span_classes      ? "--class"
                             : options_.forecasts          ? "--slots"
                             : arguments_.has("timetable") ? "--timetable"
                             : options_.hours              ? "--hours"
                             : !has_own_times              ? "--size-column"
                                                           : nullptr;
    const char* const seen = "its calls came from a fixed set of users in a loop";
    if (in_the_way == nullptr) {
      for (std::size_t k = 0; k < classes.size(); ++k) {
        if (file_.users.contains(classes[k]))
          sources[k] = std::min(file_.users.at(classes[k]), most_sources);
      }
      file_.note(fmt::format("{}, and were fitted as such; --sources gives another number, or none",
                             seen));
    } else if (std::ranges::any_of(targets_, &Targets::waits)) {
      // Waits held those users back, so the calls as they came understate the demand.
      fail_at(file_.name, 0,
              fmt::format("{}; leave out {} to size for those users, or add --sources none to take "
                          "the calls as they came",
                          seen, in_the_way));
    } else {
      file_.note(
          fmt::format("{}, but were taken as they came; leave out {} to size for those users", seen,
                      in_the_way));
    }
  }
  if (std::ranges::max(sources) == 0) return;
  if (!has_own_times)
    throw InvalidInput(
        "--sources needs a log of single calls, without --size-column or --hours; leave one of "
        "them out");
  for (const std::string& text : arguments_.values("sources")) {
    if (classes.size() > 1 && text.find('=') == std::string::npos && text != "none")
      throw InvalidInput(
          fmt::format("--sources: the log has {} classes; give each its own users, as in --sources "
                      "{}={}, or leave out --class",
                      classes.size(), classes[0], text));
  }
  for (std::size_t k = 0; k < classes.size(); ++k) {
    if (sources[k] > 0) targets_[k].asked.sources = sources[k];
  }
}

std::vector<double> Fitting::holdings() const {
  if (const auto* log = std::get_if<CallLog>(&file_.log)) return mean_durations(*log);
  const auto& log = std::get<CountLog>(file_.log);
  std::vector<double> own = log.mean_durations();
  const double longest = std::ranges::max(own);
  if (longest == 0) return mean_holdings(arguments_, log.classes);
  // No call of such a class was handled.
  std::ranges::replace(own, 0, longest);
  return own;
}

void Fitting::split_classes_by_size() {
  auto& log = std::get<CallLog>(file_.log);
  const SizeSteps steps = size_steps(log);
  split_by_size(log, steps);
  const std::vector<Targets> by_name = std::exchange(targets_, {});
  options_.sizes.clear();
  for (std::size_t k = 0; k < steps.size(); ++k) {
    targets_.insert(targets_.end(), steps[k].size(), by_name[k]);
    options_.sizes.insert(options_.sizes.end(), steps[k].begin(), steps[k].end());
  }
}

FittedScenario Fitting::with_flags(Fitted fitted) const {
  FittedScenario scenario{std::move(fitted), file_, options_, capacity_};
  scenario.unit = arguments_.value("unit").value_or("");
  scenario.is_hurried = arguments_.command == "size";
  return scenario;
}

FittedScenario Fitting::fit() const {
  return with_flags(about_log(file_.name, [&] {
    const auto* log = std::get_if<CallLog>(&file_.log);
    Fit found = log != nullptr ? holdfast::fit(*log, options_)
                               : fit_counts(std::get<CountLog>(file_.log), holdings(), options_);
    for (std::size_t k = 0; k < targets_.size() && log != nullptr; ++k) {
      if (const std::optional<int> sources = targets_[k].asked.sources)
        found.classes[k].think = fit_think_times(*log, k, *sources);
    }
    // A schedule is held against the log in its own way.
    return grown(fit_to_targets(std::move(found), targets_,
                                options_.forecasts || !calls_ ? nullptr : &*calls_),
                 growth_in(arguments_));
  }));
}

}  // namespace holdfast
