#include "sim/engine/fates.hpp"

namespace holdfast {

double Fates::harm(Measure::Kind kind) const {
  switch (kind) {
    case Measure::Kind::blocking:
      return blocked;
    case Measure::Kind::abandonment:
      return abandoned;
    case Measure::Kind::mean_wait:
      return waited;
    case Measure::Kind::service_level:
      return late;
    case Measure::Kind::attempts:
      return offered;
    case Measure::Kind::failure:
    case Measure::Kind::throughput:
    case Measure::Kind::loss:
      break;
  }
  return failed();
}

bool Fates::miss(const Target& target, double out_of) const {
  const double value = harm_of(target.measure, out_of > 0 ? harm(target.measure.kind) / out_of : 0);
  return stranded > 0 || !target.met_by_count(value);
}

bool Fates::miss(const Link& link, std::size_t k) const {
  return std::ranges::any_of(class_measure_kinds, [&](const MeasureKind& row) {
    const std::optional<Target> target = target_of(link, {row.kind, k});
    return target && miss(*target, base(row.kind));
  });
}

Fates sum_of(const std::vector<Fates>& classes) {
  Fates all;
  for (const Fates& own : classes) all.add(own);
  return all;
}

}  // namespace holdfast
