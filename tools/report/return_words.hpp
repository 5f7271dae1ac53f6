#pragma once

#include "controller/link/link.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {

/// What each class's sources and retries do, and whether it is served in vain.
Sentences describe_returns(const Link& link);

}  // namespace holdfast
