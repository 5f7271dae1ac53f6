#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// How an adaptive policy decides.
std::vector<std::string> adaptation_words(const Adaptation& adaptation);

/// Each policy's distance from one who knows the rates, and an adaptive one's time in fallback.
Section informed_section(const StudyRecord& record);

/// What each adaptive policy guarantees.
std::vector<std::string> describe_guarantees(const Result& result);
/// How much it was seen to gain of what knowing the rates would.
std::vector<std::string> describe_learning(const Result& result);

}  // namespace holdfast
