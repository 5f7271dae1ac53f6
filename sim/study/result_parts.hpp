#pragma once

#include <vector>

#include "sim/study/result.hpp"

namespace holdfast {

/// The policy that a result describes. The link must be listable.
AdmissionPolicy policy_from(const Link& link, const std::vector<Refusal>& refusals);

/// Joins rates as Analysis::min_at and max_at have them.
std::vector<double> flattened(const LinkRates& rates);
/// Splits Analysis::min_at or max_at.
LinkRates link_rates(const Link& link, const std::vector<double>& at);

}  // namespace holdfast
