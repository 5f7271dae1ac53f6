#pragma once

#include <functional>

#include "controller/link/admission_policy.hpp"

namespace holdfast {

/// How many rules for_each_rule() visits.
double count_rules(const Link& link);

/// Visits every way in which a rule can act on the link, admit-all first, while `visit` returns
/// true. Returns whether it came to the end.
bool for_each_rule(const Link& link, const std::function<bool(const Rule&)>& visit);

}  // namespace holdfast
