#pragma once

#include "tools/cli/inputs.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"

namespace holdfast {

/// The file that fit would print, with the changes of --set and --over.
ScenarioFile file_of(const FittedScenario& fitted, const Arguments& arguments);
/// The same as a scenario to plan for.
Scenario scenario_of(const FittedScenario& fitted, const Arguments& arguments);

/// size with --slots.
ExitStatus size_by_slot(const Arguments& arguments, const Console& console);

}  // namespace holdfast
