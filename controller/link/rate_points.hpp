#pragma once

#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// Fixed rates that the link allows, at which a measure is likely to be extreme: the heaviest, the
/// lightest, the heaviest with the least patience, those with one class set against the others, and
/// then points spread inside.
std::vector<LinkRates> telling_rates(const Link& link, std::size_t most);

/// Allowed rates at which one class's load or patience has moved by this share of its range.
std::vector<LinkRates> rates_around(const Link& link, const LinkRates& centre, double step);

/// Whether they differ by no more than rounding and a search along the cap leave.
bool are_alike(const LinkRates& one, const LinkRates& other);

}  // namespace holdfast
