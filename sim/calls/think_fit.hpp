#pragma once

#include "controller/model/range.hpp"
#include "sim/calls/call_log.hpp"

namespace holdfast {

/// How often one idle source calls, per second.
struct ThinkFit {
  Range rate;
  double mean_rate = 0;
};

/// For a class whose calls came from so many sources. Its calls are divided by the time for which
/// sources were idle, and so not by the time for which a slow link held them back. Throws LogError
/// if the log has far more calls at once than sources.
ThinkFit fit_think_times(const CallLog& log, std::size_t k, int sources);

}  // namespace holdfast
