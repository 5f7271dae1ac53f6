#pragma once

#include <span>

#include "controller/link/link.hpp"
#include "controller/link/measure.hpp"
#include "sim/stats/sample.hpp"
#include "sim/traffic/random.hpp"

namespace holdfast {

/// Cheap functions of the rates that throughput and lost calls roughly follow: offered loads and
/// calls, by themselves and times the share that a normal approximation would lose. Less their
/// means they are control variates, so a poor guess here costs time and cannot bias a result.
class LoadFeatures {
 public:
  /// Keeps a reference to the link.
  LoadFeatures(const Link& link, bool corners);

  std::size_t size() const;
  void add(const LinkRates& rates, double weight, std::span<double> sums) const;
  /// Takes off `weight` times their mean over so many new draws, which holds for any law of draws.
  void subtract_mean(double weight, int draws, Xoshiro256& random, std::span<double> sums) const;

  /// The controls for a measure, the most useful first, from size() sums per replication.
  Columns columns(Measure measure, std::span<const double> sums) const;

 private:
  const Link& link_;
  bool corners_;
};

}  // namespace holdfast
