#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <optional>
#include <utility>

namespace holdfast {

/// The least number from `lowest` to `highest` that passes a test which all greater ones pass too.
/// It strides out from the guess, and then bisects. The last number to pass is the one returned.
template <class Holds>
std::optional<std::int64_t> least_that_holds(std::int64_t lowest, std::int64_t highest,
                                             std::int64_t guess, Holds holds,
                                             std::int64_t first_stride = 1) {
  if (lowest > highest) return std::nullopt;
  std::int64_t failing = lowest - 1, enough = std::clamp(guess, lowest, highest);
  for (std::int64_t stride = first_stride; !holds(enough); stride *= 2) {
    if (enough == highest) return std::nullopt;
    failing = std::exchange(enough, std::min(enough + stride, highest));
  }
  for (std::int64_t stride = first_stride; enough - failing > 1;
       stride = std::min(2 * stride, highest)) {
    const std::int64_t next = std::max(enough - stride, std::midpoint(failing, enough));
    (holds(next) ? enough : failing) = next;
  }
  return enough;
}

}  // namespace holdfast
