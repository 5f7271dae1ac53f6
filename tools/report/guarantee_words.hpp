#pragma once

#include "sim/study/result.hpp"

namespace holdfast {

// Paragraphs, some of them indented rows.

/// The link, its policy and its ranges.
std::vector<std::string> link_words(const Link& link, const AdmissionPolicy& policy);

/// What a study has proven for fixed rates, to show while it simulates. It may be nothing.
std::vector<std::string> proven_words(const Result& result, bool is_exponential);

}  // namespace holdfast
