#pragma once

#include <vector>

#include "controller/numeric/generator.hpp"

namespace holdfast {

/// A smaller chain whose states are groups of up to 2^passes strongly coupled states.
class Aggregation {
 public:
  /// `fine_mass` counts the original states behind each state of `fine`.
  Aggregation(const Generator& fine, const std::vector<float>& fine_mass, int passes);
  Aggregation(const Aggregation&) = delete;
  Aggregation& operator=(const Aggregation&) = delete;

  /// Sets each coarse rate to the mean rate from one group to another.
  void update_rates(const Generator& fine);

  std::vector<Index> group;  ///< per fine state
  std::vector<float> share;  ///< per fine state: its weight in the group's mean
  std::vector<float> mass;   ///< per group
  Generator coarse;

 private:
  void build(const Generator& fine, const std::vector<float>& fine_mass, Index groups);

  std::vector<Arc> arcs_;
  std::vector<Index> coarse_arc_;  // per fine arc
};

}  // namespace holdfast
