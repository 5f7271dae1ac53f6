#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

// The tables have no rows unless the service was computed.

/// Each class's greatest blocking in each view, against its target, and if wanted the greatest
/// under any regime.
Section worst_blocking_section(const StudyRecord& record, bool with_simulated = false);
Section worst_loss_section(const StudyRecord& record);
/// The fixed rates that reach those.
Section worst_rates_section(const StudyRecord& record);
/// Simulated blocking and loss beside their bounds.
Section service_verdicts_section(const StudyRecord& record);

/// Who meets the targets, and who loses least.
std::vector<std::string> describe_service(const Result& result);

}  // namespace holdfast
