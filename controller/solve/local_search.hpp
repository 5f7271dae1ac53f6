#pragma once

#include <functional>

#include "controller/model/parameters.hpp"

namespace holdfast {

/// A smooth function to minimize over a parameter set. `gradient` belongs to the point at which
/// `value` was last called.
struct SmoothFunction {
  std::function<double(const Point&)> value;
  std::function<Affine()> gradient;
  std::function<bool()> exhausted;
};

/// Step 3 of Section 5.2 with π′ held at π: a linear program picks the direction, and the step is
/// halved until R falls (the method of Frank and Wolfe).
void descend_by_policy_iteration(const ParameterSet& set, Point start,
                                 const SmoothFunction& objective, double accuracy);

/// Eq. (16) through NLopt's SLSQP, with π eliminated by solving the balance equations.
void descend_by_nonlinear_program(const ParameterSet& set, Point start,
                                  const SmoothFunction& objective, double accuracy);

}  // namespace holdfast
