#pragma once

#include "sim/planning/size/fitted_capacity.hpp"
#include "sim/study/scenario.hpp"
#include "tools/formats/logs/log_file.hpp"

namespace holdfast {

/// A fit, with the choices that turn it into a scenario.
struct FittedScenario : Fitted {
  const LogFile& file;
  FitOptions options;
  std::optional<int> given_capacity = std::nullopt;
  std::string timetable_file = {};
  std::string unit = {};
  bool is_hurried = false;  ///< its plans get a small budget

  int capacity() const { return given_capacity.value_or(needs.enough); }
  Link link() const { return link_of(fit, targets, capacity()); }
  /// How the capacity was chosen, or how the given one compares.
  std::string capacity_reason() const;
  /// Where the traffic departs from the model, and what the log cannot show, as far as that can
  /// matter. The law of the holding times does not, if every call that fits is admitted.
  std::vector<std::string> warnings(bool may_reserve = true) const;
  /// What to plan for. Its numbers are rounded as the file shows them, and it has no policies.
  Scenario scenario() const;
  /// The same as a commented file that runs as it is.
  std::string toml() const;
};

inline constexpr double default_blocking = 0.01;
inline constexpr ServiceLevel default_service_level{0.8, 20};

}  // namespace holdfast
