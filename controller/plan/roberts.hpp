#pragma once

#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// Roberts' approximation to each class's blocking under reservations, for one pass over the units.
/// It is not exact, so it only guides a search.
std::vector<double> roberts_blocking(const Link& link, const std::vector<int>& reserve,
                                     const LinkRates& rates);

}  // namespace holdfast
