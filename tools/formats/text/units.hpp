#pragma once

#include <string>

namespace holdfast {

/// A unit for showing values of some size: a value per second, or in seconds, times `scale`.
struct Unit {
  double scale;
  const char* suffix;  ///< such as " min" or "/h"
};

Unit unit_for_time(double seconds);
Unit unit_for_rate(double per_second);

/// "45 s", "2.5 h".
std::string span_of_time(double seconds);
/// "30/min", "4.2/d".
std::string rate_text(double per_second);

}  // namespace holdfast
