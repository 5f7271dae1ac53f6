#pragma once

#include <map>
#include <optional>
#include <vector>

#include "controller/link/measure.hpp"
#include "sim/engine/control.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// The rates that reach one extreme. Those that no regime needs may be absent.
struct ExtremeRates {
  std::optional<Traffic> moving = std::nullopt;  ///< fixed ones, where moving gains nothing
  std::optional<LinkRates> fixed = std::nullopt;
  std::map<double, Traffic> paced = {};  ///< by the dwell
};

/// A policy with what the regimes that aim at it need. An adaptive policy has the rates of its
/// max–min policy.
struct SolvedPolicy {
  Control control;
  ByMeasure<ExtremeRates> worst = {};
  ExtremeRates best = {};       ///< for throughput
  std::size_t first_alike = 0;  ///< the first policy that a simulation cannot tell from this one

  const ExtremeRates& aimed_at_by(const Regime& regime) const;
};

}  // namespace holdfast
