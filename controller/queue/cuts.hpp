#pragma once

#include <vector>

#include "controller/queue/layout.hpp"

namespace holdfast {

/// Guesses, for each line, a length that it passes with a chance of about e^−depth. No proof rests
/// on them: a cut that is too short only makes the brackets wide.
std::vector<int> guess_cuts(const Link& link, const Rule& rule, const QueueLayout& layout,
                            double depth);

}  // namespace holdfast
