#pragma once

#include <functional>
#include <span>
#include <vector>

#include "controller/plan/search.hpp"

namespace holdfast {

/// Roberts' approximation to each class's blocking under reservations, for one pass over the units.
/// It is not exact, so it only guides a search.
std::vector<double> roberts_blocking(const Link& link, const std::vector<int>& reserve,
                                     const LinkRates& rates);

/// The least capacity, with its reservations, that the approximation passes at all these rates. It
/// costs next to nothing, and is where a search starts.
std::optional<Plan> roberts_guess(const Link& link, std::span<const LinkRates> rates,
                                  Capacities capacities, const std::function<void()>& checkpoint);

/// At a guess's capacity: the reservations near its own under which the approximation leaves most
/// room.
Rule roomiest_by_roberts(const Link& link, std::span<const LinkRates> rates, const Plan& guess,
                         const std::function<void()>& checkpoint);

}  // namespace holdfast
