#pragma once

#include "tools/formats/results/log_records.hpp"
#include "tools/report/draw/page.hpp"

namespace holdfast {

std::vector<OutputFile> replay_page(const ReplayRecord& record, const Provenance& provenance);

}  // namespace holdfast
