#pragma once

#include <vector>

#include "controller/link/admission_policy.hpp"

namespace holdfast {

/// Roberts' approximation to each class's blocking under reservations, for one pass over the units.
/// It is not exact, so it only guides a search.
std::vector<double> roberts_blocking(const Link& link, const std::vector<int>& reserve,
                                     const LinkRates& rates);

/// Reserves the difference in size, which gives all classes the same blocking.
Rule levelling_rule(const Link& link);

}  // namespace holdfast
