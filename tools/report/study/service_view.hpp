#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

// The tables have no rows unless the service was computed.

/// The worst of each class's measures in each view, against its target, and if wanted the worst
/// under any regime.
Section worst_service_section(const StudyRecord& record, bool with_simulated = false);
Section worst_loss_section(const StudyRecord& record);
/// The fixed rates that reach those.
Section worst_rates_section(const StudyRecord& record);
/// Simulated measures beside their bounds.
Section service_verdicts_section(const StudyRecord& record);

/// With queues: each class's measures under each regime, and what else was seen of its waits.
Section simulated_service_section(const StudyRecord& record);
Section waits_section(const StudyRecord& record);

}  // namespace holdfast
