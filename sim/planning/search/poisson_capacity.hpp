#pragma once

#include "controller/link/link.hpp"

namespace holdfast {

/// The least capacity at which admit-all meets the link's targets under Poisson traffic of these
/// loads, in erlangs. It is a guess where unlike classes wait, and enters no proof.
int poisson_capacity(const Link& link, const std::vector<double>& loads);

/// The same for blocking alone, by the recursion of Kaufman and Roberts.
int capacity_for(const std::vector<double>& loads, const std::vector<int>& sizes,
                 const std::vector<double>& targets);

}  // namespace holdfast
