#pragma once

namespace holdfast {

/// A simulated value with its 95% confidence interval.
struct Estimate {
  double mean = 0;
  double low = 0;
  double high = 0;

  double half_width() const { return (high - low) / 2; }
  bool contains(double exact) const { return low <= exact && exact <= high; }
};

}  // namespace holdfast
