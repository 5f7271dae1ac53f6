#pragma once

#include "sim/study/context.hpp"

namespace holdfast {

/// Looks for limits on the queues that are served in vain, with which less than `to_beat` will do.
/// That may be null, if no capacity does without them.
std::optional<Cure> find_cure(const Scenario& scenario, const Plan* to_beat,
                              const Context& context);

}  // namespace holdfast
