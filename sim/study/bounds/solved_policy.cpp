#include "sim/study/bounds/solved_policy.hpp"

#include "sim/study/wants.hpp"

namespace holdfast {

const ExtremeRates& SolvedPolicy::aimed_at_by(const Regime& regime) const {
  const Measure measure = measure_of(regime);
  if (measure.is_per_class()) return entry_of(measure, worst_for_blocking, worst_for_waiting);
  if (measure == Measure::loss()) return worst_for_loss;
  const bool fixed = regime.kind == Regime::Kind::fixed;
  return (fixed ? regime.at == Regime::At::best : regime.kind == Regime::Kind::best) ? best : worst;
}

}  // namespace holdfast
