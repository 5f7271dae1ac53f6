#pragma once

#include <span>
#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// A decision tree that names a table for any rates. Each node compares a weighted sum of the
/// classes' arrival rates, holding rates and loads with a threshold.
class RateTree {
 public:
  RateTree() = default;
  /// Grows the tree that leaves least regret, which is given per table and then per point.
  RateTree(const Link& link, const std::vector<LinkRates>& points,
           const std::vector<std::vector<double>>& regret);

  std::size_t table_for(const LinkRates& rates) const noexcept;
  /// Numbers the tables in use from 0, with table 0 as it was, and returns their old numbers.
  std::vector<std::size_t> renumber();

 private:
  struct Node {
    std::size_t table = 0;
    std::vector<double> weights = {};  ///< empty in a leaf
    double threshold = 0;
    std::size_t below = 0, above = 0;
  };
  class Grower;

  std::vector<Node> nodes_{1};
};

}  // namespace holdfast
