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
  /// Within the ranges; default: their midpoints.
  std::optional<double> nominal_arrival_rate = std::nullopt, nominal_holding_rate = std::nullopt;
  std::optional<double> max_blocking =
      std::nullopt;  ///< the share of offered calls that may be lost
  std::optional<double> cost =
      std::nullopt;  ///< of a lost call; default: weight × nominal mean holding time

  double reward() const { return weight.value_or(size); }
};

/// One value of every rate.
struct LinkRates {
  std::vector<double> arrival;
  std::vector<double> holding;

  bool operator==(const LinkRates&) const = default;
};

/// The link of Section 3.
struct Link {
  int capacity = 0;
  std::vector<CallClass> classes;
  /// All holding rates sit at the same share of their ranges, as in the paper's figures.
  bool shared_holding = false;
  /// What load() never exceeds. It narrows dependent rates only.
  std::optional<double> max_load = std::nullopt;
  /// The most states that solvers may list. Default: 5 million, or fewer with over five classes.
  std::optional<double> max_states = std::nullopt;
  /// What reports call the units of capacity, in the plural, such as "beds". It may be empty.
  std::string unit = {};

  LinkRates nominal_rates() const;
  /// Of one lost call, per class.
  std::vector<double> costs() const;
  /// Σ size × arrival rate × mean holding time.
  double load(const LinkRates& rates) const;
  bool has_targets() const;
  bool has_ranges() const;
  /// The greatest size.
  int widest() const;
  /// The same link, with its costs, where the rates are known to be these.
  Link at(const LinkRates& rates) const;
};

inline constexpr std::size_t most_classes = 64;
inline constexpr int most_capacity = 1'000'000'000;

/// Throws InvalidInput if the link breaks a rule.
void check(const Link& link);

}  // namespace holdfast
