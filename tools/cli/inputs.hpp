#pragma once

#include "tools/cli/command.hpp"
#include "tools/formats/results/output_folder.hpp"
#include "tools/formats/scenario/scenario_file.hpp"

namespace holdfast {

// What several commands make of their flags.

/// The first file, with --set, --seed, --engine and --method applied.
ScenarioFile open_scenario(const Arguments& arguments, const Console& console);

/// The folder of --out, if it is given.
std::optional<OutputFolder> open_output(const Arguments& arguments);

/// Calls work(), and names the file in any InvalidInput from the layers that know no files.
template <class Work>
auto about_file(const std::string& file, Work work) {
  try {
    return work();
  } catch (const InvalidInput& error) {
    fail_at(file, 0, error.what());
  }
}

}  // namespace holdfast
