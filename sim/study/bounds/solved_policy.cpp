#include "sim/study/bounds/solved_policy.hpp"

#include "sim/study/wants.hpp"

namespace holdfast {

const ExtremeRates& SolvedPolicy::aimed_at_by(const Regime& regime) const {
  const auto [kind, k] = measure_of(regime);
  if (kind == Measure::Kind::blocking) return worst_for_blocking[k];
  if (kind == Measure::Kind::loss) return worst_for_loss;
  const bool fixed = regime.kind == Regime::Kind::fixed;
  return (fixed ? regime.at == Regime::At::best : regime.kind == Regime::Kind::best) ? best : worst;
}

}  // namespace holdfast
