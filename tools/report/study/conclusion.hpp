#pragma once

#include "tools/formats/results/study_record.hpp"

namespace holdfast {

/// In plain words: which policy guarantees what, at what cost, and whether the bounds held. It ends
/// with the cautions.
std::vector<std::string> conclusion(const StudyRecord& record);

/// What did not converge or settle, and what was assumed, each with its mend.
std::vector<std::string> cautions(const StudyRecord& record);

}  // namespace holdfast
