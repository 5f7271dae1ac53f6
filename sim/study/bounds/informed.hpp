#pragma once

#include "controller/link/link_model.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

/// The best throughput for one who knows the rates. It is a yardstick, and enters no estimate of a
/// policy's own values.
class Informed {
 public:
  /// Keeps references to its arguments.
  Informed(const Scenario& scenario, const Context& context);

  /// Empty if so many solves on so many states are too dear for a yardstick.
  std::vector<Bracket> optima(const std::vector<LinkRates>& points);
  /// The mean over rates that are drawn anew.
  std::optional<Estimate> mean_optimum(bool corners);

 private:
  const Scenario& scenario_;
  const Context& context_;
  std::optional<LinkModel> link_;
};

}  // namespace holdfast
