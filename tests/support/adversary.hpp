#pragma once

#include <functional>
#include <random>

#include "controller/adaptive/adaptive_controller.hpp"
#include "controller/link/rate_table.hpp"

namespace holdfast::testing {

/// Sets the rates, seeing the calls in service.
using Adversary = std::function<void(std::span<const int>, LinkRates&)>;

Adversary following(const Link& link, const RateTable& table);

/// Gillespie's method, driving a controller as a switch would. It shares no code with the engines.
struct Contest {
  Contest(AdaptiveController fresh, std::uint64_t seed);
  /// Returns the throughput × time, or for loss minus the cost of the calls lost.
  double play(const Adversary& adversary, double seconds);

  AdaptiveController controller;
  std::mt19937_64 random;
  std::vector<int> calls;
  double now = 0;
};

}  // namespace holdfast::testing
