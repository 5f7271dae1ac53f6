#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace holdfast {

/// Something that a log does not say for sure, with the ways to read it that its data allows.
struct Doubt {
  struct Way {
    std::vector<std::pair<std::string, std::string>> flags;  ///< that choose it, and end the doubt
    std::string meaning;
  };

  /// A clause. With one way, it says why the others are ruled out.
  std::string cause;
  /// Of several, the first is how the log was read. A lone one calls for a new reading.
  std::vector<Way> ways;
  /// The ways differ in the rates themselves, even where one capacity would do for all.
  bool changes_rates = false;
  std::string advice = {};
  std::size_t likeliest = 0;  ///< the way to take if they agree
};

/// Whether two capacities are one answer. Two logs of the same traffic differ by about as much.
inline bool capacities_agree(double one, double other) {
  const double larger = std::max(one, other);
  return std::abs(one - other) <= std::max({1.0, std::sqrt(larger) / 2, larger / 20});
}

}  // namespace holdfast
