#pragma once

#include "sim/calls/fitted_link.hpp"
#include "tools/cli/command.hpp"
#include "tools/formats/logs/log_file.hpp"

namespace holdfast {

/// Whether a flag makes some calls wait.
bool asks_for_waits(const Arguments& arguments);

/// Per class. A class waits if it has a target or a patience for that, or else if the log has
/// waits, the class no --max-blocking, and the switch did not give it 0 places. A bare value moves
/// no class into a switch's queue or out of it.
std::vector<Targets> targets_in(const Arguments& arguments, const std::vector<std::string>& classes,
                                const LogFile& file,
                                const std::function<std::vector<double>()>& holdings);

}  // namespace holdfast
