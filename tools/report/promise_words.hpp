#pragma once

#include <string>

#include "controller/plan/plan.hpp"

namespace holdfast {

// A plan in words, whichever command made it and whatever it rests on.

/// What so many units do: "answer 80% of calls within 20 s and keep hang-ups under 3%".
std::string promise(const Link& link, int capacity);

/// Whether a rule is too long for a sentence.
bool is_intricate(const Rule& rule);
/// ", if the last line is kept for urgent calls", or how a plan without a rule admits. With
/// `has_table`, it points to that for an intricate rule.
std::string condition_words(const Link& link, const Plan& plan, bool has_table = false);

/// "17 lines keep blocking under 1% at these rates, admitting every call that fits". `rates` may be
/// empty.
std::string claim_words(const Link& link, const Plan& plan, const std::string& rates,
                        bool has_table);

/// " With 30% shrinkage, that takes a staff of 20.", or nothing.
std::string staff_words(const Link& link, const Plan& plan);

}  // namespace holdfast
