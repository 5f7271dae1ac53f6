#pragma once

#include "sim/study/result.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {

/// What to buy, and what else to know. The first paragraph stands by itself.
Sentences describe_plan(const Result& result);

/// Whether a rule is too long for a sentence, which then points to a table.
bool is_intricate(const Rule& rule);

}  // namespace holdfast
