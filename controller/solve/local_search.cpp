#include "controller/solve/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <nlopt.hpp>
#include <numeric>

namespace holdfast {
namespace {

constexpr int most_descents = 30;

/// Maps the parameter box to the unit cube, since SLSQP is not scale-free.
struct UnitCube {
  const ParameterSet& set;

  Point point(const std::vector<double>& unit) const {
    Point result(unit.size());
    for (std::size_t k = 0; k < unit.size(); ++k) result[k] = set.box[k].at(std::max(unit[k], 0.0));
    return result;
  }
  double reach(const Constraint& constraint) const {
    return std::max(constraint.expression.over(set.box).width(), 1e-300);
  }
  void write_gradient(const Affine& slopes, double scale, std::vector<double>& out) const {
    std::ranges::fill(out, 0);
    for (const auto& [k, slope] : slopes.terms) out[k] = slope * set.box[k].width() / scale;
  }
};

/// SLSQP needs equalities of full rank, and the rows of a discrete model often repeat one.
std::vector<Constraint> without_implied_equalities(const UnitCube& cube) {
  std::vector<Constraint> kept;
  std::vector<std::vector<double>> basis;
  std::vector<double> slopes(cube.set.box.size());
  for (const Constraint& constraint : cube.set.constraints) {
    if (constraint.equality) {
      cube.write_gradient(constraint.expression, cube.reach(constraint), slopes);
      for (const std::vector<double>& axis : basis) {
        const double along = std::inner_product(axis.begin(), axis.end(), slopes.begin(), 0.0);
        for (std::size_t k = 0; k < slopes.size(); ++k) slopes[k] -= along * axis[k];
      }
      const double rest =
          std::sqrt(std::inner_product(slopes.begin(), slopes.end(), slopes.begin(), 0.0));
      if (rest < 1e-9) continue;
      for (double& slope : basis.emplace_back(slopes)) slope /= rest;
    }
    kept.push_back(constraint);
  }
  return kept;
}

using Callback = std::function<double(const std::vector<double>&, std::vector<double>&)>;

double call(const std::vector<double>& unit, std::vector<double>& gradient, void* callback) {
  return (*static_cast<Callback*>(callback))(unit, gradient);
}

}  // namespace

void descend_by_policy_iteration(const ParameterSet& set, Point start,
                                 const SmoothFunction& objective, double accuracy) {
  Point point = std::move(start);
  double value = objective.value(point);
  // A parameter that turns back has passed its best value, and moves less from then on.
  std::vector<double> reach(point.size()), last(point.size());
  std::ranges::transform(set.box, reach.begin(), &Range::width);
  for (int step = 0; step < most_descents && !objective.exhausted(); ++step) {
    const Affine gradient = objective.gradient();
    for (const auto& [k, slope] : gradient.terms) {
      if (slope * last[k] > 0 && set.constraints.empty()) reach[k] = std::abs(last[k]) / 2;
    }
    Box near = set.box;
    for (std::size_t k = 0; k < point.size(); ++k)
      near[k] = {std::max(near[k].low, point[k] - reach[k]),
                 std::min(near[k].high, point[k] + reach[k])};
    const Point vertex =
        minimize(gradient, set.constraints.empty() ? near : set.box, set.constraints).at;
    const double promise = gradient.at(point) - gradient.at(vertex);
    Point trial = point;
    for (double share = 1;; share /= 2) {
      if (share * promise <= accuracy || objective.exhausted()) return;
      for (std::size_t k = 0; k < point.size(); ++k) {
        trial[k] = Range{point[k], vertex[k]}.at(share);
      }
      const double lower = objective.value(trial);
      if (lower < value) {
        value = lower;
        break;
      }
    }
    std::ranges::transform(trial, point, last.begin(), std::minus());
    point = trial;
  }
}

void descend_by_nonlinear_program(const ParameterSet& set, Point start,
                                  const SmoothFunction& objective, double accuracy) {
  const UnitCube cube{set};
  const double scale = std::max(std::abs(objective.value(start)), 1e-300);
  nlopt::opt program(nlopt::LD_SLSQP, static_cast<unsigned>(start.size()));
  const std::vector<Constraint> constraints = without_implied_equalities(cube);
  std::exception_ptr failure;  // NLopt would turn it into one of its own
  std::vector<Callback> callbacks;
  callbacks.reserve(constraints.size() + 1);
  callbacks.emplace_back([&](const std::vector<double>& unit, std::vector<double>& gradient) {
    if (objective.exhausted()) throw nlopt::forced_stop();
    try {
      const double value = objective.value(cube.point(unit));
      if (!gradient.empty()) cube.write_gradient(objective.gradient(), scale, gradient);
      return value / scale;
    } catch (...) {
      failure = std::current_exception();
      throw nlopt::forced_stop();
    }
  });
  program.set_min_objective(call, &callbacks.back());
  for (const Constraint& constraint : constraints) {
    const double reach = cube.reach(constraint);
    callbacks.emplace_back(
        [&, reach](const std::vector<double>& unit, std::vector<double>& slopes) {
          if (!slopes.empty()) cube.write_gradient(constraint.expression, reach, slopes);
          return constraint.expression.at(cube.point(unit)) / reach;
        });
    if (constraint.equality) {
      program.add_equality_constraint(call, &callbacks.back(), 1e-12);
    } else {
      program.add_inequality_constraint(call, &callbacks.back(), 1e-12);
    }
  }
  program.set_lower_bounds(0);
  program.set_upper_bounds(1);
  program.set_ftol_abs(1e-3 * accuracy / scale);
  program.set_maxeval(4 * most_descents);

  for (std::size_t k = 0; k < start.size(); ++k) {
    const Range range = set.box[k];
    start[k] = range.width() > 0 ? std::clamp((start[k] - range.low) / range.width(), 0.0, 1.0) : 0;
  }
  try {
    double least = 0;
    program.optimize(start, least);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception&) {
    // The caller has seen every point tried, and branch and bound does not rely on this search.
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace holdfast
