#pragma once

#include "controller/link/link_model.hpp"
#include "sim/study/analysis.hpp"
#include "sim/study/link_solution.hpp"

namespace holdfast {

/// The work of bounding one policy on a link. Each part fills in `result`, and keeps in `solved`
/// the rates that the regimes need.
struct PolicyBounds {
  const Scenario& scenario;
  const PolicyChoice& choice;
  bool for_simulation;
  const Context& context;
  PolicyResult& result;
  SolvedPolicy& solved;

  /// `optimum` is what finding the policy has proven of its throughput. For an adaptive policy this
  /// bounds its max–min policy, as far as the regimes need.
  void all(const std::optional<LinkModel>& link, const std::optional<Optimum>& optimum) const;
  /// Replaces those bounds with the controller's own.
  void make_adaptive(const LinkModel& link, const AdaptiveController& controller) const;

 private:
  void throughput(const LinkModel& link, const std::optional<Optimum>& optimum) const;
  void throughput_without_listing() const;
  /// After the throughput, whose nominal blocking it takes.
  void service() const;
};

}  // namespace holdfast
