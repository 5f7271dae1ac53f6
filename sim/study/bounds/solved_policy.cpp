#include "sim/study/bounds/solved_policy.hpp"

#include "sim/study/wants.hpp"

namespace holdfast {

const ExtremeRates& SolvedPolicy::aimed_at_by(const Regime& regime) const {
  const bool is_best = regime.kind == Regime::Kind::fixed ? regime.at == Regime::At::best
                                                          : regime.kind == Regime::Kind::best;
  return is_best ? best : worst.of(measure_of(regime));
}

}  // namespace holdfast
