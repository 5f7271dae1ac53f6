#pragma once

#include <span>
#include <vector>

#include "controller/model/range.hpp"
#include "sim/stats/estimate.hpp"

namespace holdfast {

using Columns = std::vector<std::vector<double>>;

/// An estimate from independent replications: its value, and each replication's part in its error.
class Sample {
 public:
  static Sample mean_of(std::span<const double> values);
  /// Σ numerators / Σ denominators, with the error to first order.
  static Sample ratio_of(std::span<const double> numerators, std::span<const double> denominators);

  /// With the part taken out that some controls explain. Each has one value per replication, of
  /// mean 0. A replication's slopes are fitted on the others, so no bias enters. The interval
  /// allows for skew, and is no narrower than the share `resolution` of the mean. If the controls
  /// move the mean further than chance could, it stays plain, and its interval covers both.
  Sample controlled(Columns controls, double resolution) const;

  /// For an error that the spread between replications cannot show.
  Sample with_error_of_at_least(double error) const;

  /// With intervals that also reach as far as Willink's, which allow for a long tail.
  Sample allowing_for_skew() const;

  /// The paired difference.
  Sample operator-(const Sample& other) const;

  double mean() const { return mean_; }
  double standard_error() const;
  double least_error() const { return least_error_; }
  /// Student's interval that misses with the given chance.
  Range interval(double miss) const;
  Estimate estimate() const;

  /// The chance of a mean this far from 0 if its true value is 0.
  double chance_of_zero() const;
  /// The chance of so strong a positive correlation with `other` if there is none.
  double chance_of_unrelated(const Sample& other) const;
  /// The chance that groups of replications differ this much if they have one mean.
  double chance_of_equal_groups(std::span<const std::size_t> group) const;

 private:
  double sum_of_squares() const;

  double mean_ = 0;
  std::vector<double> deviations_;
  double least_error_ = 0;
  bool skewed_ = false;
};

/// The share of offered calls that were blocked. The interval is never narrower than Wilson's for
/// the counts, so it stays honest when few or none were.
Estimate proportion(std::span<const double> blocked, std::span<const double> offered,
                    double miss = 0.05, const Columns& controls = {});

}  // namespace holdfast
