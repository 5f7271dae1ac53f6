#pragma once

#include "tools/formats/results/output_folder.hpp"
#include "tools/formats/results/study_record.hpp"

namespace holdfast {

/// What it takes to get a result again.
struct Provenance {
  std::string command_line;
  std::string scenario_text;
};

/// report.html, which needs no network and runs no script, and each of its plots as an SVG file.
/// `path` belongs to the record's last point.
std::vector<OutputFile> report_files(const StudyRecord& record,
                                     const std::optional<SamplePath>& path,
                                     const Provenance& provenance);
std::vector<OutputFile> report_files(const ReplayRecord& record, const Provenance& provenance);

}  // namespace holdfast
