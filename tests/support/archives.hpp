#pragma once

#include <string>
#include <utility>
#include <vector>

namespace holdfast::testing {

using Members = std::vector<std::pair<std::string, std::string>>;

/// `ending` is .gz, .bz2, .xz or .zst for one member, or .zip or .tar.gz.
std::string packed(const Members& members, const std::string& ending);

/// A workbook whose first sheet has these rows. Cell style 1 is a date with a time, 2 a duration,
/// 3 a number with a unit in its format, and 4 a duration shown as d.hh:mm:ss. Shared string 0 is
/// "start", and 1 is "sales" in two runs.
std::string workbook(const std::string& rows, bool from_1904 = false);

}  // namespace holdfast::testing
