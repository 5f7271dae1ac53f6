#pragma once

#include <algorithm>
#include <vector>

#include "controller/plan/plan.hpp"

namespace holdfast {

/// Tells a search whether candidates meet a link's targets: by proof, by simulation or by replay.
class Judge {
 public:
  virtual ~Judge() = default;

  /// Per class: how many times the allowed harm it suffers, under its worst target. Values above 1
  /// only steer the search.
  virtual std::vector<double> strains(const Plan& candidate) = 0;
  /// Whether the search should make do with what it has.
  virtual bool is_spent() const = 0;
  /// Whether its strains are free of noise, so that they can steer by small effects.
  virtual bool is_exact() const { return false; }

  bool passes(const Plan& candidate) { return std::ranges::max(strains(candidate)) <= 1; }
};

}  // namespace holdfast
