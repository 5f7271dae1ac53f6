#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "controller/model/range.hpp"

namespace holdfast {

struct CallClass {
  std::string name;
  int size = 1;                                 ///< bandwidth units
  Range arrival_rate;                           ///< per second
  Range holding_rate;                           ///< per second: 1 / mean holding time
  std::optional<double> weight = std::nullopt;  ///< what a call adds to throughput; default: size

  double reward() const { return weight.value_or(size); }
};

/// One value of every rate.
struct LinkRates {
  std::vector<double> arrival;
  std::vector<double> holding;
};

/// The link of Section 3.
struct Link {
  int capacity = 0;
  std::vector<CallClass> classes;
  /// All holding rates sit at the same share of their ranges, as in the paper's figures.
  bool shared_holding = false;

  /// The midpoint of every range.
  LinkRates nominal_rates() const;
};

inline constexpr std::size_t most_classes = 64;
inline constexpr int most_capacity = 1'000'000'000;

/// Throws InvalidInput if the link breaks a rule.
void check(const Link& link);

}  // namespace holdfast
