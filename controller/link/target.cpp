#include "controller/link/target.hpp"

#include <algorithm>

namespace holdfast {

std::optional<double> target_value(const CallClass& calls, const MeasureKind& row) {
  if (row.kind == Measure::Kind::service_level && calls.service_level)
    return calls.service_level->share;
  return row.limit != nullptr ? calls.*row.limit : std::nullopt;
}

std::optional<Target> target_of(const Link& link, Measure measure) {
  const std::optional<double> value =
      target_value(link.classes.at(measure.call_class), about(measure));
  return value ? std::optional(Target{measure, *value}) : std::nullopt;
}

std::vector<Target> targets_of(const Link& link) {
  std::vector<Target> targets;
  for (const Measure measure : class_measures(link)) {
    if (const std::optional<Target> target = target_of(link, measure)) targets.push_back(*target);
  }
  return targets;
}

void take_failure_as_blocking(CallClass& calls) {
  if (calls.waits() || calls.retry || !calls.max_failure) return;
  calls.max_blocking = std::min(calls.max_blocking.value_or(1), *calls.max_failure);
  calls.max_failure.reset();
}

bool has_target_for_waiting(const CallClass& calls) {
  return std::ranges::any_of(class_measure_kinds, [&](const MeasureKind& row) {
    return row.needs_waiting && target_value(calls, row);
  });
}

}  // namespace holdfast
