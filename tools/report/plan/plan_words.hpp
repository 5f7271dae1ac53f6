#pragma once

#include "sim/study/result.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {

/// What to buy, and what else to know. The first paragraph stands by itself.
Sentences describe_plan(const Result& result);

/// Whether a rule is too long for a sentence, which then points to a table.
bool is_intricate(const Rule& rule);

/// What so many units do: "answer 80% of calls within 20 s and keep hang-ups under 3%".
std::string promise(const Link& link, int capacity);

}  // namespace holdfast
