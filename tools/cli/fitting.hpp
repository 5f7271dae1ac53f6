#pragma once

#include "sim/calls/log_error.hpp"
#include "sim/planning/size/backtest.hpp"
#include "tools/cli/log_inputs.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"

namespace holdfast {

/// Which flags would mend it, as the end of a message.
std::string advice_for(LogError::Cause cause);

/// As about_file(), with that advice.
template <class Work>
auto about_log(const std::string& file, Work work) {
  return about_file(file, [&] {
    try {
      return work();
    } catch (const LogError& error) {
      throw InvalidInput(error.what() + ("; " + advice_for(error.cause())));
    }
  });
}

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
  /// Null for counts, and for the calls of sources, which cannot be replayed.
  const OfferedCalls* calls() const {
    return calls_ && !has_sources(targets_) ? &*calls_ : nullptr;
  }

  /// It refers to this object.
  FittedScenario fit() const;
  /// Its scenarios come from `scenario_of`.
  Recipe recipe(std::function<Scenario(const Fitted&)> scenario_of) const {
    return {options_, targets_, std::move(scenario_of)};
  }
  /// With what the flags add to any fit of this log. It refers to this object.
  FittedScenario with_flags(Fitted fitted) const;

  /// Per class, in seconds.
  std::vector<double> holdings() const;

 private:
  void split_classes_by_size();
  /// Those of --sources, or else those that the log shows.
  void add_sources(const std::vector<std::string>& classes);

  Arguments arguments_;
  FitOptions options_;
  LogFile file_;
  std::vector<Targets> targets_;
  std::optional<int> capacity_;
  std::optional<OfferedCalls> calls_;
};

}  // namespace holdfast
