#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "controller/model/range.hpp"

namespace holdfast {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

using Index = std::uint32_t;
using Point = std::vector<double>;
using Box = std::vector<Range>;

struct Term {
  Index parameter = 0;
  double coefficient = 0;
};

/// constant + Σ coefficient × parameter.
struct Affine {
  double constant = 0;
  std::vector<Term> terms = {};

  double at(std::span<const double> point) const;
  Range over(const Box& box) const;
  /// The sum of the terms' sizes, which sets the scale of rounding errors.
  double magnitude(const Box& box) const;
  /// Adds factor × other, merging like terms.
  void add(const Affine& other, double factor = 1);
};

/// expression ≤ 0, or expression = 0.
struct Constraint {
  Affine expression;
  bool equality = false;
};

/// Σ demand / service ≤ most, with every demand at least 0 and every service above 0. Each
/// parameter raises only demands, or only services.
struct LoadCap {
  struct Load {
    Affine demand, service;
  };
  std::vector<Load> loads;
  double most = 0;

  double load_at(const Point& point) const;
  bool holds_at(const Point& point) const;
  /// Per side of a box: the load lies at most Σ t (1 − t) × these below the multilinear
  /// interpolation of its vertices, where t is a point's share of that side.
  std::vector<double> sags(const Box& box) const;
  /// The last point that meets the cap on the way from one that does to one that does not.
  Point last_inside(Point inside, Point outside) const;
  /// A linear constraint that holds wherever the cap does in the box. It is the tangent at `point`,
  /// loosened by a second-order term.
  Constraint linearized(const Point& point, const Box& box) const;
  /// The first point that meets the cap on the way from `point` to the box's lightest corner; none
  /// if the box has no such point.
  std::optional<Point> pulled_inside(const Point& point, const Box& box) const;
};

/// The paper's Ω: a box cut by linear constraints, or by a cap on the load.
struct ParameterSet {
  std::vector<std::string> names;
  Box box;
  std::vector<Constraint> constraints;
  Point nominal;
  std::optional<LoadCap> cap;
};

struct LinearMinimum {
  Point at;
  /// The objective plus multiples of the constraints: never above the objective where they hold,
  /// so its least value on the plain box is a proven bound, whatever the solver's tolerances.
  Affine minorant;
};

/// Minimizes an affine function over the part of a box that meets the constraints.
LinearMinimum minimize(const Affine& objective, const Box& box,
                       const std::vector<Constraint>& constraints);

/// A point that meets the constraints, as near to the box's centre as they allow; none if the
/// box is proven to hold no such point.
std::optional<Point> central_point(const Box& box, const std::vector<Constraint>& constraints);

/// The share of its terms' size by which a constraint may be broken, and still count as met.
inline constexpr double constraint_rounding = 1e-13;

/// Whether a point meets the constraints, up to that.
bool satisfies(const Point& point, const std::vector<Constraint>& constraints);

Box box_at(const Point& point);

}  // namespace holdfast
