#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "controller/link/link_frame.hpp"
#include "controller/link/measure.hpp"
#include "controller/solve/enclosure.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// A link under one policy, with or without queues, as a chain that earns throughput or loss.
struct RewardedChain {
  /// Whether classes j and k always have one holding rate and one patience.
  using AreAlike = std::function<bool(std::size_t j, std::size_t k)>;

  /// Nothing if it has more than `most` states, or if classes that must share a queue are not alike
  /// or differ in worth.
  static std::optional<RewardedChain> of(const Link& link, const AdmissionPolicy& policy,
                                         Measure measure, const AreAlike& are_alike, double most,
                                         const SolveOptions& options);

  const Allowance* beyond_brims() const { return allowance ? &*allowance : nullptr; }

  std::shared_ptr<const LinkFrame> frame;
  Earnings rewards;
  std::optional<Allowance> allowance;  ///< where queues are cut
  /// The state, by the calls in service and waiting of each class. Past the last for one that the
  /// policy never reaches.
  std::function<std::size_t(std::span<const int>, std::span<const int>)> number;
};

}  // namespace holdfast
