#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/page.hpp"

namespace holdfast {

std::vector<OutputFile> plan_page(const StudyRecord& record, const Provenance& provenance);

}  // namespace holdfast
