#pragma once

namespace holdfast {

/// An answer with its proof: the exact value lies in [low, high].
struct Bracket {
  double value = 0;
  double low = 0;
  double high = 0;
  bool converged = true;  ///< false if the bracket is true but wider than was asked for

  double width() const { return high - low; }
  bool contains(double exact) const { return low <= exact && exact <= high; }
};

}  // namespace holdfast
