#pragma once

#include "sim/study/result.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {

/// What to buy, and what else to know. The first paragraph stands by itself.
Sentences describe_plan(const Result& result);

}  // namespace holdfast
