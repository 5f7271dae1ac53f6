#pragma once

#include <string>

#include "controller/plan/plan.hpp"
#include "tools/formats/text/field.hpp"

namespace holdfast {

/// A link scenario with a plan's capacity and rule. Its classes and options are as they were typed,
/// and its own policies and regimes are left out. The rates that the plan was tried at become its
/// regimes, or for a schedule of this `period`, the file timetable.csv. `claim` is its first
/// comment.
std::string planned_scenario(const Field& root, const Link& link, const Plan& plan,
                             const std::string& claim, double period);

}  // namespace holdfast
