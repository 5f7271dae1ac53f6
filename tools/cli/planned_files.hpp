#pragma once

#include "tools/formats/results/output_folder.hpp"
#include "tools/formats/scenario/scenario_file.hpp"

namespace holdfast {

/// scenario.toml with the proven plan of a point, or else the simulated one, which is in
/// scenario-simulated.toml too. Beside a rule, scenario-admit-all.toml has the plan without one.
/// `suffix` goes before ".toml".
std::vector<OutputFile> planned_files(const ScenarioFile& file, std::size_t point,
                                      const Result& result, const std::string& suffix);

}  // namespace holdfast
