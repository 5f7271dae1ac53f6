#pragma once

#include <string>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "tools/formats/text/field.hpp"

namespace holdfast {

struct PlannedDesign {
  int capacity = 0;
  Rule rule;
  std::string claim;                     ///< what is known of it, as a comment
  std::vector<LinkRates> tried_at = {};  ///< each becomes a regime
  std::optional<double> period = {};     ///< if it is a schedule, which lies in timetable.csv
};

/// A link scenario with a plan's capacity and rule. Its classes and options are as they were typed,
/// and its own policies and regimes are left out.
std::string planned_scenario(const Field& root, const Link& link, const PlannedDesign& design);

}  // namespace holdfast
