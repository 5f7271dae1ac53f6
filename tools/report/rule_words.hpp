#pragma once

#include <string>

#include "controller/link/admission_policy.hpp"

namespace holdfast {

/// "1 line" or "17 lines" if every call takes one, and else "17 units".
std::string capacity_words(const Link& link, int units);

/// "urgent calls", for a class named "urgent" or "urgent calls".
std::string calls_words(const std::string& name);

/// What a rule does, as a clause: "the last line is kept for urgent calls and at most 3 video calls
/// are admitted at once". Empty if it admits every call that fits.
std::string rule_words(const Link& link, const Rule& rule);

}  // namespace holdfast
