#pragma once

#include "tools/formats/results/log_records.hpp"
#include "tools/formats/results/output_folder.hpp"

namespace holdfast {

/// Tidy tables, one observation a row with a column per swept key, and the policies.
std::vector<OutputFile> csv_files(const StudyRecord& record);

/// The same, if the record is a plan's.
std::vector<OutputFile> plan_csv_files(const StudyRecord& record);
/// The counts, the worst hours and, without a sweep, every blocked call.
std::vector<OutputFile> csv_files(const ReplayRecord& record, const CallLog& log);

}  // namespace holdfast
