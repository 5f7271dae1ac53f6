#pragma once

#include <string>

#include "controller/plan/plan.hpp"
#include "tools/formats/scenario/field.hpp"

namespace holdfast {

/// A link scenario with a plan's capacity and rule. Its classes and options are as they were typed,
/// and its own policies and regimes are left out.
std::string planned_scenario(const Field& root, const Link& link, const Design& design);

}  // namespace holdfast
