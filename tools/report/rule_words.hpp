#pragma once

#include <string>

#include "controller/link/admission_policy.hpp"

namespace holdfast {

/// The link's own word, or else "lines" if every call takes one, or else "units".
std::string units_word(const Link& link);
/// For an axis: "capacity (beds)".
std::string in_units(std::string_view quantity, const Link& link);
/// "1 line", "17 beds".
std::string capacity_words(const Link& link, int units);

/// "urgent calls", for a class named "urgent" or "urgent calls".
std::string calls_words(const std::string& name);

/// What a rule does, as a clause: "the last line is kept for urgent calls and at most 3 video calls
/// are admitted at once". Empty if it admits every call that fits.
std::string rule_words(const Link& link, const Rule& rule);

}  // namespace holdfast
