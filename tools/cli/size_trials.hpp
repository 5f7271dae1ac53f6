#pragma once

#include "tools/cli/fitting.hpp"
#include "tools/formats/results/log_records.hpp"

namespace holdfast {

/// What `plan` would read from what `fit` prints, with --set applied.
struct ScenarioToSize {
  /// Throws InvalidInput if --set leaves other classes than the log's.
  ScenarioToSize(const FittedScenario& fitted, const Arguments& arguments);

  ScenarioFile file;
  Scenario scenario;
  bool has_own_ranges = false;  ///< --set has changed the log's
};

/// Fills in the answer, its trials on the log, and the backtest.
void size_on_log(const Fitting& fitting, const Scenario& scenario, const Arguments& arguments,
                 const Context& context, SizeRecord& record);

}  // namespace holdfast
