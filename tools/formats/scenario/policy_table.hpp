#pragma once

#include "sim/study/result.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

/// Reads columns n_CLASS and admit_CLASS. States not listed admit what fits.
AdmissionPolicy read_policy_table(const Source& source, const Link& link);

/// Writes that form: every state of a small link, or else only those that refuse a call that fits.
std::string policy_table_csv(const Link& link, const std::vector<Refusal>& refusals);

/// Links up to this size have their states listed in full, in files and results.
inline constexpr double most_states_shown = 10'000;

}  // namespace holdfast
