#pragma once

#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// Fixed rates that the link allows, at which a measure is likely to be extreme: the heaviest and
/// the lightest, those with one class set against the others, and then points spread inside.
std::vector<LinkRates> telling_rates(const Link& link, std::size_t most);

}  // namespace holdfast
