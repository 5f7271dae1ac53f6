#include "controller/link/relation.hpp"

namespace holdfast {

Bracket Relation::operator()(const Bracket& of_other) const {
  if (!of_other.is_computed()) return of_other;
  return {offset + of_other.value / divisor, (offset + of_other.low / divisor) * (1 - 1e-15),
          (offset + of_other.high / divisor) * (1 + 1e-15), of_other.converged};
}

std::optional<Relation> relation_of(const Link& link, Measure measure) {
  const std::size_t k = measure.call_class;
  const CallClass& calls = link.classes[k];
  // Of the attempts that are lost, the share p is made again and the rest are failures.
  if (measure.kind == Measure::Kind::attempts)
    return Relation{Measure::failure(k), (1 - calls.retry->share) / calls.retry->share, 1};
  if (measure.kind == Measure::Kind::failure && !calls.retry) {
    if (is_nil(link, Measure::blocking(k))) return Relation{Measure::abandonment(k)};
    if (is_nil(link, Measure::abandonment(k))) return Relation{Measure::blocking(k)};
  }
  // Calls hang up at their rate for as long as they wait. But a very long patience leaves too few
  // hang-ups for the digits of the wait.
  const Range patience = calls.patience();
  if (measure.kind == Measure::Kind::mean_wait && patience.width() == 0 &&
      patience.low > 0.01 * calls.holding_rate.low)
    return Relation{Measure::abandonment(k), patience.low};
  return std::nullopt;
}

}  // namespace holdfast
