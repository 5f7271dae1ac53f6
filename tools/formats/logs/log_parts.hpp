#pragma once

#include "tools/formats/logs/log_layout.hpp"

namespace holdfast {

/// The files of one log with their layouts, never none. An archive stands for the files in it.
/// Files that rotation left empty are passed over, with a line in `notes`.
std::vector<LogPart> parts_of(const std::vector<Source>& sources, const LogOptions& options,
                              std::vector<std::string>& notes);

}  // namespace holdfast
