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

/// The folder of --out, if it is given, which is not created yet. It replaces neither the files on
/// the command line nor `other_inputs`. `names` are those of the result's files that are known
/// before the work, so that a file in their way is refused at once.
std::optional<OutputFolder> check_output(const Arguments& arguments,
                                         const std::vector<std::string>& names,
                                         std::vector<std::string> other_inputs = {});
/// The same, created.
std::optional<OutputFolder> open_output(const Arguments& arguments,
                                        const std::vector<std::string>& names,
                                        std::vector<std::string> other_inputs = {});
/// Writes the files, and says what became of those of an earlier result.
void write_output(const OutputFolder& folder, const std::vector<OutputFile>& files,
                  const Console& console);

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
