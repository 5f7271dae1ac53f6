#pragma once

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

/// An extreme of a measure, and the rates that reach it.
struct Finding {
  Bracket value;
  std::optional<LinkRates> at = std::nullopt;     ///< dependent rates
  std::optional<RateTable> table = std::nullopt;  ///< independent rates, if it is wanted
  double work = 0;                                ///< in multiply-adds
};

}  // namespace holdfast
