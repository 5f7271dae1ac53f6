#pragma once

#include "sim/study/result.hpp"
#include "tools/report/draw/plot.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {

/// Whether each policy recovers from a backlog, and how soon.
Sentences describe_recovery(const Result& result);

/// Per policy: the backlog with an outage and without, under the regime in which it fares worst.
Figures recovery_figures(const Result& result);

}  // namespace holdfast
