#pragma once

#include "sim/study/result.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {

/// Each policy's verdict, and whether it is proven or simulated. Nothing without targets.
Sentences describe_targets(const Result& result);

}  // namespace holdfast
