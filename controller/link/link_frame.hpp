#pragma once

#include <utility>
#include <vector>

#include "controller/link/counts.hpp"
#include "controller/model/model.hpp"

namespace holdfast {

/// What all models of a link have in common: its states in service, parameters and rates.
///
/// The parameters are the arrival rates, the holding rates, and any that a queue adds. The model's
/// rate k is class k's arrival rate, while all its sources are idle.
class LinkFrame {
 public:
  LinkFrame(Link modelled, Counts counted);

  LinkRates rates_at(const Point& point) const;
  /// Classes that share a parameter must agree.
  Point point_at(const LinkRates& rates) const;
  /// The model's rates where the link has these. Classes that share a count must agree.
  std::vector<RateRange> ranges_at(const LinkRates& rates) const;

  Link link;
  Counts counts;
  StateSpace states;
  Model model;

 protected:
  using RateList = std::vector<double> LinkRates::*;

  /// A rate of class k as a parameter of the model, or as a constant if its range has no width.
  Affine add_parameter(RateList list, std::size_t k, Range range);
  /// Adds 1 to `most` times a rate of class k to the model's rates, and returns the first.
  Index add_multiples(const Affine& rate, Range range, int most, std::size_t k);
  /// The state with one call more or fewer on a count. Leaves `calls` as it was.
  Index neighbour(std::span<int> calls, std::size_t count, int step) const;
  /// The model's rate at which a count's one call ends. Those for more calls follow it.
  Index departure_rate(std::size_t count) const { return one_call_[count]; }

  std::vector<Affine> patience, retry;  ///< per class; empty where those of LinkRates are

 private:
  double pace(std::size_t k) const;
  void add_parameters();

  std::vector<std::pair<RateList, std::size_t>> sources_;  // per parameter
  std::vector<Affine> holding_;                            // per count
  std::vector<Index> one_call_;                            // per count
};

}  // namespace holdfast
