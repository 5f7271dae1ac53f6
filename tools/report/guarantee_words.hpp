#pragma once

#include "sim/study/result.hpp"

namespace holdfast {

/// Paragraphs, some of them indented rows: the link, its ranges, and what is proven of the policy.
/// `result` is null if nothing was solved.
std::vector<std::string> guarantee_words(const Link& link, const AdmissionPolicy& policy,
                                         const PolicyResult* result, bool is_exponential);

}  // namespace holdfast
