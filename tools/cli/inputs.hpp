#pragma once

#include "tools/cli/command.hpp"
#include "tools/formats/results/output_folder.hpp"
#include "tools/formats/scenario/scenario_file.hpp"

namespace holdfast {

// What several commands make of their flags.

/// The file at this place among the arguments, with --set, --seed, --engine and --method applied.
ScenarioFile open_scenario(const Arguments& arguments, const Console& console,
                           std::size_t place = 0);
/// Another, with the same applied.
ScenarioFile open_scenario(const Source& source, Purpose purpose, const Arguments& arguments);

/// Throws InvalidInput for a general model.
const Scenario& link_in(const ScenarioFile& file, const SweepPoint& point,
                        const Arguments& arguments);
/// The same, and also for a sweep.
const Scenario& lone_link(const ScenarioFile& file, const SweepPoint& point,
                          const Arguments& arguments);

/// The folder of --out, if it is given. It replaces neither the files on the command line nor
/// these.
std::optional<OutputFolder> open_output(const Arguments& arguments,
                                        std::vector<std::string> other_inputs = {});

/// Prints the result first, so that it is not lost if the files cannot be written, and then those.
void deliver(const Product& product, const std::string& json,
             const std::optional<OutputFolder>& folder, const Arguments& arguments,
             const Console& console);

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
