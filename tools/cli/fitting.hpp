#pragma once

#include "tools/cli/log_inputs.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"

namespace holdfast {

/// A log with what the flags of fit and size ask of it.
class Fitting {
 public:
  /// Reads the log. What was skipped or assumed goes to the console, unless it is to be shown
  /// later.
  Fitting(const Arguments& arguments, const Console& console, bool warns = true);
  Fitting(const Arguments& arguments, LogFile file);
  Fitting(const Fitting&) = delete;
  Fitting& operator=(const Fitting&) = delete;

  const LogFile& file() const { return file_; }
  /// Null for counts.
  const OfferedCalls* calls() const { return calls_ ? &*calls_ : nullptr; }

  /// It refers to this object.
  FittedScenario fit() const;
  /// The same for some of calls().
  FittedScenario fit(const OfferedCalls& part) const;

 private:
  /// Per class, in seconds.
  std::vector<double> holdings() const;
  void split_classes_by_size();
  FittedScenario fit(const CallLog* log, const OfferedCalls* calls) const;

  Arguments arguments_;
  FitOptions options_;
  LogFile file_;
  std::vector<Targets> targets_;
  std::optional<OfferedCalls> calls_;
};

}  // namespace holdfast
