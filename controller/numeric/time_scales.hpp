#pragma once

#include <optional>

#include "controller/numeric/cycle.hpp"
#include "controller/numeric/elimination.hpp"

namespace holdfast {

/// Approximately solves (discount − Q) x = rhs for a link whose holding times lie far apart.
///
/// The states that differ only in the fastest class form a line. The other classes find each line
/// in equilibrium, and so form a smaller chain, which may be stiff in turn. Sweeps of an incomplete
/// LU, which is exact along the lines, do the rest.
class TimeScales {
 public:
  /// Whether the time scales are too far apart for a Cycle.
  static bool is_stiff(const Generator& generator);

  /// Adds its multiply-adds to `work`, now and later. A chain that is not stiff gets a Cycle.
  TimeScales(const Generator& generator, double& work);
  TimeScales(const TimeScales&) = delete;
  TimeScales& operator=(const TimeScales&) = delete;

  void factor(const Generator& generator);
  void apply(const double* rhs, double* x);
  /// image = (discount − Q) x, for any discount.
  void multiply(const double* x, double discount, double* image) const;

 private:
  void find_lines(const Generator& generator);
  void lump();
  void take_line_means(const double* values);

  Generator whole_, slow_;
  std::vector<Arc> slow_arcs_;
  std::vector<Index> slow_arc_;  // per arc, if it leaves its line
  std::vector<Index> line_;      // per state
  std::vector<double> settled_;  // per state: its share of its line's time
  IncompleteLu sweeps_;
  // Either the cycle does all, or one of the other two solves the slow chain.
  std::optional<Cycle> cycle_;
  std::unique_ptr<Elimination> exact_;
  std::unique_ptr<TimeScales> slower_;
  std::vector<double> means_, slow_x_, rest_;
  std::vector<float> fast_rhs_, fast_x_;
  double& work_;
};

}  // namespace holdfast
