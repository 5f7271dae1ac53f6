#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/page.hpp"

namespace holdfast {

/// `path` belongs to the record's last point.
std::vector<OutputFile> study_page(const StudyRecord& record, const std::optional<SamplePath>& path,
                                   const Provenance& provenance);

}  // namespace holdfast
