#pragma once

#include <limits>

namespace holdfast {

/// An answer with its proof: the exact value lies in [low, high]. One that was never computed spans
/// all numbers, and so claims nothing.
struct Bracket {
  double value = 0;
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  bool converged = is_computed();  ///< false if the bracket is true but wider than was asked for

  constexpr double width() const { return high - low; }
  constexpr bool contains(double exact) const { return low <= exact && exact <= high; }
  constexpr bool is_computed() const {
    return contains(value) && width() < std::numeric_limits<double>::infinity();
  }
};

}  // namespace holdfast
