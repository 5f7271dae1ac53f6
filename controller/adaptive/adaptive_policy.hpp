#pragma once

#include <cstdint>

#include "controller/adaptive/account.hpp"
#include "controller/adaptive/adaptive_controller.hpp"
#include "controller/adaptive/rate_tree.hpp"
#include "controller/link/admission_policy.hpp"
#include "controller/link/rate_table.hpp"

namespace holdfast {

/// All that the adaptive controller needs that is computed offline.
struct AdaptivePolicy {
  /// The estimates, and with them the table, are renewed after so many arrivals and departures.
  static constexpr int events_per_review = 128;
  static constexpr std::size_t fallback = 0;

  Link link;
  Objective objective = Objective::throughput;
  StateSpace states;
  std::size_t tables = 0;
  /// Bit t of entry state × classes + k says whether table t admits class k there.
  std::vector<std::uint32_t> admitted = {};
  RateTree tree = {};
  AccountTerms account = {};
  double memory = 0;

  Bracket guarantee = {};
  std::size_t points = 0;  ///< of the ranges, at which the tables were compared
  /// At those points: the share that the chosen tables gain of what knowing the rates would.
  double coverage = 1;

  bool admits(std::size_t table, std::size_t state, std::size_t k) const {
    return (admitted[state * states.classes() + k] >> table & 1U) != 0;
  }
  /// False if max–min's table is the best at every point.
  bool adapts() const { return tables > 1; }
  AdmissionPolicy table(std::size_t number) const;
  /// Nature's answer to max–min's bias in every state. No policy does better against it.
  RateTable worst_rates() const;
};

AdaptivePolicy adaptive_policy(const Link& link, const AdaptiveOptions& options,
                               const SolveOptions& solver);

}  // namespace holdfast
