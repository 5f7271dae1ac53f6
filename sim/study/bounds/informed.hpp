#pragma once

#include "controller/link/link_model.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/context.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// The best throughput for one who knows the rates. It is a yardstick, and enters no estimate of a
/// policy's own values.
class Informed {
 public:
  /// Keeps references to its arguments.
  Informed(const Scenario& scenario, const Context& context);

  /// Empty if so many solves on so many states are too dear for a yardstick.
  std::vector<Bracket> optima(const std::vector<LinkRates>& points);
  /// Under rates that change, and whose changes they see. Nothing where that is not known.
  std::optional<Estimate> optimum_under(const Traffic& traffic);

 private:
  bool affords(std::size_t solves) const;
  std::optional<Estimate> optimum_under_draws(double dwell);

  const Scenario& scenario_;
  const Context& context_;
  std::optional<LinkModel> link_;
};

}  // namespace holdfast
