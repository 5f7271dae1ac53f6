#pragma once

#include <cstddef>

namespace holdfast {

/// What a policy is chosen for: the most throughput, or the least loss.
enum class Objective { throughput, loss };

/// What is asked of a policy. Blocking is one class's lost calls over its offered calls, and loss
/// is Σ cost × lost calls per second.
struct Measure {
  enum class Kind { throughput, loss, blocking };

  Kind kind = Kind::throughput;
  std::size_t call_class = 0;  ///< for blocking

  static constexpr Measure throughput() { return {Kind::throughput}; }
  static constexpr Measure loss() { return {Kind::loss}; }
  static constexpr Measure blocking(std::size_t k) { return {Kind::blocking, k}; }
  bool operator==(const Measure&) const = default;
};

}  // namespace holdfast
