#pragma once

#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// Fixed rates that the link allows, at which a measure is likely to be extreme: the heaviest, the
/// lightest, the heaviest with the least patience, those with one class set against the others, and
/// then points spread inside.
std::vector<LinkRates> telling_rates(const Link& link, std::size_t most);

}  // namespace holdfast
