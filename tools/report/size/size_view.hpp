#pragma once

#include "tools/formats/results/log_records.hpp"
#include "tools/report/draw/page.hpp"

namespace holdfast {

/// What was read, the answer, the evidence and any cautions.
std::vector<Section> size_sections(const SizeRecord& record);
/// The sentences of the last three.
std::vector<std::string> size_conclusion(const SizeRecord& record);

std::vector<OutputFile> size_page(const SizeRecord& record, const Provenance& provenance,
                                  std::uint64_t seed);

}  // namespace holdfast
