#include "controller/solve/local_search.hpp"

#include <algorithm>
#include <nlopt.hpp>

namespace holdfast {
namespace {

constexpr int most_steps = 30;

/// Maps the parameter box to the unit cube, since SLSQP is not scale-free.
struct UnitCube {
  const ParameterSet& set;

  Point point(const std::vector<double>& unit) const {
    Point result(unit.size());
    for (std::size_t k = 0; k < unit.size(); ++k) result[k] = set.box[k].at(std::max(unit[k], 0.0));
    return result;
  }
  void write_gradient(const Affine& slopes, double scale, std::vector<double>& out) const {
    std::ranges::fill(out, 0);
    for (const auto& [k, slope] : slopes.terms) out[k] = slope * set.box[k].width() / scale;
  }
};

using Callback = std::function<double(const std::vector<double>&, std::vector<double>&)>;

double call(const std::vector<double>& unit, std::vector<double>& gradient, void* callback) {
  return (*static_cast<Callback*>(callback))(unit, gradient);
}

}  // namespace

void descend_by_policy_iteration(const ParameterSet& set, Point start, const Objective& objective,
                                 double accuracy) {
  Point point = std::move(start);
  double value = objective.value(point);
  for (int step = 0; step < most_steps && !objective.exhausted(); ++step) {
    const Affine gradient = objective.gradient();
    const Point vertex = minimize(gradient, set.box, set.constraints).at;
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
    point = trial;
  }
}

void descend_by_nonlinear_program(const ParameterSet& set, Point start, const Objective& objective,
                                  double accuracy) {
  const UnitCube cube{set};
  const double scale = std::max(std::abs(objective.value(start)), 1e-300);
  nlopt::opt program(nlopt::LD_SLSQP, static_cast<unsigned>(start.size()));
  std::vector<Callback> callbacks;
  callbacks.reserve(set.constraints.size() + 1);
  callbacks.emplace_back([&](const std::vector<double>& unit, std::vector<double>& gradient) {
    if (objective.exhausted()) throw nlopt::forced_stop();
    const double value = objective.value(cube.point(unit));
    if (!gradient.empty()) cube.write_gradient(objective.gradient(), scale, gradient);
    return value / scale;
  });
  program.set_min_objective(call, &callbacks.back());
  for (const Constraint& constraint : set.constraints) {
    const double reach = std::max(constraint.expression.over(set.box).width(), 1e-300);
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
  program.set_maxeval(4 * most_steps);

  for (std::size_t k = 0; k < start.size(); ++k) {
    const Range range = set.box[k];
    start[k] = range.width() > 0 ? std::clamp((start[k] - range.low) / range.width(), 0.0, 1.0) : 0;
  }
  try {
    double least = 0;
    program.optimize(start, least);
  } catch (const std::exception&) {
    // The caller has seen every point tried, and branch and bound does not rely on this search.
    return;
  }
}

}  // namespace holdfast
