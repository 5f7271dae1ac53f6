#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "sim/study/result.hpp"

namespace holdfast {

enum class Admission : std::uint8_t { admits, randomizes, refuses, does_not_fit };

/// Calls visit(calls, reachable, what the policy does with each class) for each state in order.
void for_each_decision(
    const Link& link, const std::vector<Refusal>& refusals,
    const std::function<void(std::span<const int>, bool, std::span<const Admission>)>& visit);

}  // namespace holdfast
