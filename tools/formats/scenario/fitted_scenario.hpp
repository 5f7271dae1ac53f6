#pragma once

#include "sim/planning/size/fitted_capacity.hpp"
#include "tools/formats/logs/log_file.hpp"

namespace holdfast {

/// A fit, with the choices that turn it into a scenario.
struct FittedScenario {
  const LogFile& file;
  FitOptions options;
  Fit fit;
  std::vector<Targets> targets;  ///< per class
  FittedCapacity needs;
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
  /// A commented scenario file that runs as it is.
  std::string toml() const;
};

inline constexpr double default_blocking = 0.01;
inline constexpr ServiceLevel default_service_level{0.8, 20};

}  // namespace holdfast
