#pragma once

#include <limits>
#include <optional>

#include "controller/link/link.hpp"
#include "controller/link/rate_table.hpp"
#include "controller/numeric/bracket.hpp"

namespace holdfast {

/// What is known or wanted before an extreme is searched for.
struct Hints {
  /// It is enough to know on which side of this the extreme lies.
  std::optional<double> threshold = std::nullopt;
  /// Its outer end is known to bound the extreme.
  std::optional<Bracket> outer = std::nullopt;
  bool wants_table = false;
};

/// The mean wait in a queue that is proven to grow for ever.
inline constexpr Bracket endless{std::numeric_limits<double>::infinity(),
                                 std::numeric_limits<double>::infinity(),
                                 std::numeric_limits<double>::infinity(), true};
constexpr bool is_endless(const Bracket& wait) { return wait.low == endless.low; }

/// Listing a state, in multiply-adds.
inline constexpr double work_per_listed_state = 1500;
/// The first steps of a dependent search, which no budget stops, in multiply-adds.
inline constexpr double work_per_searched_state = 1e5;

/// An extreme of a measure, and the rates that reach it.
struct Finding {
  Bracket value;
  std::optional<LinkRates> at =
      std::nullopt;  ///< dependent rates, or independent ones that need not move
  std::optional<RateTable> table = std::nullopt;  ///< independent rates, if it is wanted
  double work = 0;                                ///< in multiply-adds
};

}  // namespace holdfast
