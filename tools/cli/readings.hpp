#pragma once

#include "tools/cli/log_inputs.hpp"

namespace holdfast {

/// The files as one log, with its doubts settled. Where the data leaves one reading, that is taken,
/// and a note says why. Throws Question if several are left and they need different capacities.
LogFile open_log(const Arguments& arguments, std::span<const std::string> files, LogUse use,
                 const Console& console);

}  // namespace holdfast
