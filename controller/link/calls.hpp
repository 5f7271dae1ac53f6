#pragma once

#include <span>

#include "controller/link/link.hpp"

namespace holdfast {

/// Throws InvalidInput unless these calls in service, by class, are a state of the link.
void check_calls(const Link& link, std::span<const int> calls);

}  // namespace holdfast
