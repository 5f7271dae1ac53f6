#include "tools/formats/text/units.hpp"

#include <fmt/format.h>

namespace holdfast {

Unit unit_for_time(double seconds) {
  if (seconds >= 2 * 86400) return {1.0 / 86400, " d"};
  if (seconds >= 3600) return {1.0 / 3600, " h"};
  if (seconds >= 600) return {1.0 / 60, " min"};
  return seconds >= 0.1 || seconds == 0 ? Unit{1, " s"} : Unit{1000, " ms"};
}

Unit unit_for_rate(double per_second) {
  if (per_second >= 1 || per_second == 0) return {1, "/s"};
  if (per_second >= 0.1) return {60, "/min"};
  return per_second * 3600 >= 1 ? Unit{3600, "/h"} : Unit{86400, "/d"};
}

std::string span_of_time(double seconds) {
  const Unit unit = unit_for_time(seconds);
  const double value = seconds * unit.scale;
  return fmt::format("{:.{}g}{}", value, value < 999 ? 3 : 6, unit.suffix);
}

std::string rate_text(double per_second) {
  const Unit unit = unit_for_rate(per_second);
  return fmt::format("{:.4g}{}", per_second * unit.scale, unit.suffix);
}

}  // namespace holdfast
