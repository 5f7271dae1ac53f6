#pragma once

#include "tools/cli/command.hpp"
#include "tools/formats/results/output_folder.hpp"
#include "tools/formats/results/study_record.hpp"

namespace holdfast {

/// Works through a scenario's points on all threads and processes. With a folder, each finished
/// point of a sweep is kept there until the whole result is.
class Sweep {
 public:
  /// Reads every point, so that bad input shows before any work.
  Sweep(const Arguments& arguments, const Console& console);

  StudyRecord run();
  /// Removes the points that were kept, once they are no longer needed.
  void forget_points() const;

  const ScenarioFile& file() const { return file_; }
  /// Absent on all processes but the first, unless there are points to keep.
  const std::optional<OutputFolder>& folder() const { return folder_; }

 private:
  std::string kept_point(std::size_t index) const;
  Result compute(std::size_t index, Context context) const;
  void gather();

  const Arguments& arguments_;
  const Console& console_;
  ScenarioFile file_;
  std::optional<OutputFolder> folder_;
  StudyRecord record_;
  std::vector<std::uint64_t> keys_;  // per point
};

}  // namespace holdfast
