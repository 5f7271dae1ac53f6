#pragma once

#include "tools/cli/inputs.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"

namespace holdfast {

/// Where fit and size write: the folder of --out, and the file of --timetable.
class FittedOutput {
 public:
  /// Refuses what it can before the log is read. `names` are as for check_output().
  FittedOutput(const Arguments& arguments, const std::vector<std::string>& names);

  /// Refuses what only the fit shows, creates the folders, and gives the scenario its timetable.
  void open(FittedScenario& fitted);

  const std::optional<OutputFolder>& folder() const { return folder_; }
  /// Comes last, so that a command which fails has written nothing.
  void write_timetable() const;

 private:
  std::optional<OutputFolder> folder_;
  std::optional<TimetableFile> timetable_;
  std::string timetable_name_, timetable_text_;
};

/// The scenario under this name, and the timetable if there is one.
std::vector<OutputFile> fitted_files(const FittedScenario& fitted, const std::string& name);

}  // namespace holdfast
