#include "tools/cli/target_flags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/cli/log_inputs.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

double parse_target(const std::string& text) {
  const double share = parse_share(text);
  if (share == 1)
    throw InvalidInput(fmt::format(
        "{} allows every call to be lost, which any link meets; for one in a hundred write 1%",
        in_quotes(text)));
  // Nearer to 1, the scenario's ten digits would say 100%.
  if (!Range{1e-9, 1 - 1e-9}.contains(share)) {
    throw InvalidInput(fmt::format(
        "{} is not a share from 1e-9 to below 1; write one such as 0.01 or 1%", in_quotes(text)));
  }
  return share;
}

ServiceLevel parse_service_level(const std::string& text) {
  const std::size_t slash = text.find('/');
  const double given = slash == npos ? 0 : parse_share(text.substr(0, slash));
  // Call centres say 80/20.
  const double share = given > 1 && text.find('%') == npos ? given / 100 : given;
  if (share <= 0 || share >= 1)
    throw InvalidInput(
        fmt::format("{} is not a service level; write a share above 0 and below 100%, and a time, "
                    "as in 80%/20s",
                    in_quotes(text)));
  return {share, duration_within(text.substr(slash + 1), {0, times_allowed.high})};
}

double parse_time(const std::string& text) { return duration_within(text, times_allowed); }
double parse_patience(const std::string& text) {
  return text == "inf" ? HUGE_VAL : parse_time(text);
}

/// The call centres' 80% in 20 s, but no longer than a call lasts, in round figures, or than its
/// time-out.
ServiceLevel service_level_for(double mean_holding, const QueueRule& queue) {
  const double longest = std::min(mean_holding, queue.time_out.value_or(HUGE_VAL) / 2);
  const double decade = std::pow(10, std::floor(std::log10(longest * 1.1)));
  const double round = decade * (longest * 1.1 >= 5 * decade   ? 5
                                 : longest * 1.1 >= 2 * decade ? 2
                                                               : 1);
  return {default_service_level.share, longest > 0 ? std::min(round, default_service_level.within)
                                                   : default_service_level.within};
}

std::string flag_of(const MeasureKind& row) {
  std::string flag(row.target_key);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

}  // namespace

bool asks_for_waits(const Arguments& arguments) {
  return arguments.has("mean-patience") ||
         std::ranges::any_of(class_measure_kinds, [&](const MeasureKind& row) {
           return row.needs_waiting && arguments.has(flag_of(row));
         });
}

std::vector<Targets> targets_in(const Arguments& arguments, const std::vector<std::string>& classes,
                                const LogFile& file,
                                const std::function<std::vector<double>()>& holdings) {
  std::vector<Targets> targets(classes.size());
  // Where a switch keeps a queue, only CLASS= moves a class into it or out of it.
  std::vector<bool> queued(classes.size()), lost = queued;
  for (std::size_t k = 0; k < classes.size(); ++k) {
    const auto rule = file.queue_rules.find(classes[k]);
    if (rule == file.queue_rules.end()) continue;
    targets[k].queue = rule->second;
    (rule->second.places == 0 ? lost : queued)[k] = true;
  }
  if (std::ranges::count(queued, true) == 0) lost.clear();
  const auto read = [&](const std::string& flag, auto parse, const std::vector<bool>& exempt,
                        auto keep) {
    const auto values =
        per_class(arguments, flag, classes, std::optional<decltype(parse(""))>(), parse, exempt);
    for (std::size_t k = 0; k < classes.size(); ++k) keep(targets[k]) = values[k];
  };
  for (const MeasureKind& row : class_measure_kinds) {
    if (row.limit == nullptr) continue;
    read(flag_of(row), row.unit == MeasureKind::Unit::share ? parse_target : parse_time,
         row.is_per_call     ? std::vector<bool>()
         : row.needs_waiting ? lost
                             : queued,
         [&](Targets& own) -> auto& { return own.asked.*row.limit; });
  }
  read("service-level", parse_service_level, lost,
       [](Targets& own) -> auto& { return own.asked.service_level; });
  read("mean-patience", parse_patience, lost,
       [](Targets& own) -> auto& { return own.mean_patience; });
  const auto* log = std::get_if<CallLog>(&file.log);
  for (std::size_t k = 0; k < targets.size(); ++k) {
    Targets& own = targets[k];
    const bool waited = log != nullptr && log->has_waits && own.queue.places != 0;
    if (const auto retry = file.retries.find(classes[k]); retry != file.retries.end())
      own.asked.retry = retry->second;
    if (!own.waits() && (own.mean_patience || (waited && !own.asked.max_blocking)))
      own.asked.service_level = service_level_for(holdings()[k], own.queue);
    // The flags go before what the switch did.
    if (own.queue.places == 0) own.queue.places.reset();
    if (own.mean_patience) own.queue.time_out.reset();
    if (own.waits()) {
      own.asked.max_blocking.reset();
      continue;
    }
    take_failure_as_blocking(own.asked);
    if (!own.asked.max_failure)
      own.asked.max_blocking = own.asked.max_blocking.value_or(default_blocking);
  }
  if (arguments.has("max-blocking") && std::ranges::all_of(targets, &Targets::waits))
    throw InvalidInput(
        "--max-blocking is for calls that are lost at once, and all of these wait; remove it, or "
        "limit hang-ups with --max-abandonment");
  for (const std::string& text : arguments.values("max-blocking")) {
    const std::string name = text.substr(0, text.rfind('='));
    if (name != text && targets[class_in_flag(name, classes)].waits())
      throw InvalidInput(
          fmt::format("--max-blocking is for calls that are lost at once, and those of {} wait; "
                      "remove it, or limit their hang-ups with --max-abandonment",
                      in_quotes(name)));
  }
  return targets;
}

}  // namespace holdfast
