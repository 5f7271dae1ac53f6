#pragma once

#include <optional>

#include "controller/link/measure.hpp"
#include "controller/numeric/bracket.hpp"

namespace holdfast {

/// A measure as offset + another / divisor, however the rates move.
struct Relation {
  Measure other;
  double divisor = 1, offset = 0;

  Bracket operator()(const Bracket& of_other) const;
};

/// Nothing if the measure must be found by itself. With retries, this needs a share under 1 and no
/// limit on the attempts.
std::optional<Relation> relation_of(const Link& link, Measure measure);

}  // namespace holdfast
