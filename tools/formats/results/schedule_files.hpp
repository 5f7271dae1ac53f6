#pragma once

#include "sim/planning/search/schedule.hpp"
#include "tools/formats/results/output_folder.hpp"

namespace holdfast {

struct ScheduleRecord {
  std::string name;
  std::uint64_t seed = 0;
  Schedule schedule;
  double seconds = 0;

  /// After shrinkage.
  double staff_hours() const;
};

std::string to_json(const ScheduleRecord& record);
/// timetable.csv for the program, and schedule.csv for a spreadsheet.
std::vector<OutputFile> csv_files(const ScheduleRecord& record);
/// A column of capacities for each choice, headed by its hours.
std::string choices_csv(const Schedule& schedule, const std::vector<std::vector<int>>& choices);

}  // namespace holdfast
