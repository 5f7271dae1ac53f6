#pragma once

#include "sim/logs/fit.hpp"
#include "tools/formats/logs/log_file.hpp"

namespace holdfast {

/// A fit, with the choices that turn it into a scenario.
struct FittedScenario {
  std::string log_name;
  const LogFile& file;
  FitOptions options;
  Fit fit;
  std::vector<int> sizes;
  int capacity = 0;
  bool capacity_chosen = false;  ///< by the program, for want of a flag
  std::string timetable_file = {};

  Link link() const;
  /// Where the traffic departs from the model, and what the log cannot show.
  std::vector<std::string> warnings() const;
  /// A commented scenario file that runs as it is.
  std::string toml() const;
};

/// The blocking at the busy hour for which a capacity is chosen.
inline constexpr double default_blocking = 0.01;

}  // namespace holdfast
