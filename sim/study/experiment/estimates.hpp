#pragma once

#include <functional>
#include <span>

#include "sim/engine/tally.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/result.hpp"

namespace holdfast {

// From the tallies of independent replications to estimates.

Sample per_second(std::span<const Tally> tallies,
                  const std::function<double(const Tally&)>& amount);

/// Whether these tallies tell a class's measure. Counts alone do not tell a service level with a
/// time.
bool can_tell(const Tally& tally, const Link& link, Measure measure);

/// One class's measure. The interval misses with the given chance, and stays honest when few calls
/// or none were lost or had to wait.
Estimate estimate_of(std::span<const Tally> tallies, const Link& link, Measure measure,
                     double miss = 0.05, const Columns& controls = {});

/// Whether a class's queue grew in all replications alike, far more than by chance.
bool has_grown(std::span<const Tally> tallies, std::size_t k);

/// All but `grows`.
Waits waits_of(std::span<const Tally> tallies, const Link& link, std::size_t k);

}  // namespace holdfast
