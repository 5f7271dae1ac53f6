#include "controller/link/measure.hpp"

namespace holdfast {

std::vector<Measure> class_measures(const Link& link) {
  std::vector<Measure> measures;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    measures.push_back(Measure::blocking(k));
    if (link.classes[k].waits())
      measures.insert(measures.end(), {Measure::abandonment(k), Measure::mean_wait(k)});
    if (link.classes[k].service_level) measures.push_back(Measure::service_level(k));
  }
  return measures;
}

std::optional<double> target_of(const Link& link, Measure measure) {
  const CallClass& calls = link.classes.at(measure.call_class);
  switch (measure.kind) {
    case Measure::Kind::blocking:
      return calls.max_blocking;
    case Measure::Kind::abandonment:
      return calls.max_abandonment;
    case Measure::Kind::mean_wait:
      return calls.max_mean_wait;
    case Measure::Kind::service_level:
      return calls.service_level ? std::optional(calls.service_level->share) : std::nullopt;
    default:
      return std::nullopt;
  }
}

bool proves_met(Measure measure, const Bracket& value, double target) {
  return about(measure).worse == Extreme::max ? value.high <= target : value.low >= target;
}

bool proves_missed(Measure measure, const Bracket& value, double target) {
  return about(measure).worse == Extreme::max ? value.low > target : value.high < target;
}

}  // namespace holdfast
