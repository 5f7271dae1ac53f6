#pragma once

#include "controller/link/link.hpp"

namespace holdfast::bench {

struct Exact {
  double throughput = 0;
  double blocking = 0;  ///< of the last class
};

/// Admit-all's values when the rates are drawn anew after times of mean `dwell`, from a chain that
/// holds the rates in its state. Uniform draws are replaced by Gauss's points, 15 for each range.
Exact exact_switching(const Link& link, double dwell, bool corners);

}  // namespace holdfast::bench
