#include "controller/model/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "controller/model/linear_program.hpp"

namespace holdfast {
namespace {

double reach(const Affine& expression, const Box& box) {
  const double width = expression.over(box).width();
  return width > 0 ? width : 1;
}

/// The constraints in coordinates where the box is [-1, 1]^n and each row spans 1, because the
/// solver's tolerances are absolute and rates may be of any size.
LinearProgram scaled_program(const Box& box, const std::vector<Constraint>& constraints) {
  LinearProgram program;
  for (std::size_t k = 0; k < box.size(); ++k) program.add_column({-1, 1}, 0);
  for (const auto& [expression, equality] : constraints) {
    const double scale = reach(expression, box);
    // The row stays within ±½, so a farther limit says no more, and Clp refuses huge ones.
    const double limit = std::clamp(-expression.over(box).middle() / scale, -1e3, 1e3);
    const int row = program.add_row({equality ? limit : -unbounded, limit});
    for (const auto& [k, coefficient] : expression.terms) {
      program.set(row, static_cast<int>(k), coefficient * box[k].width() / 2 / scale);
    }
  }
  return program;
}

Point unscaled(const Box& box, const std::vector<double>& columns) {
  Point point(box.size());
  for (std::size_t k = 0; k < box.size(); ++k) {
    point[k] = box[k].at(std::clamp((columns[k] + 1) / 2, 0.0, 1.0));
  }
  return point;
}

/// Σ multiplier × constraint, which is at most 0 wherever the constraints hold.
Affine penalty(const Box& box, const std::vector<Constraint>& constraints,
               const std::vector<double>& duals, double scale) {
  Affine sum;
  double magnitude = 0;
  for (std::size_t row = 0; row < constraints.size(); ++row) {
    const auto& [expression, equality] = constraints[row];
    const double multiplier = -duals[row] * scale / reach(expression, box);
    if (multiplier > 0 || (equality && multiplier < 0)) {
      sum.add(expression, multiplier);
      magnitude += std::abs(multiplier) * expression.magnitude(box);
    }
  }
  sum.constant -= 1e-15 * magnitude;
  return sum;
}

/// Farkas's lemma, with multipliers from the program that minimizes the total violation.
bool proven_empty(const Box& box, const std::vector<Constraint>& constraints) {
  LinearProgram program = scaled_program(box, constraints);
  for (int row = 0; row < static_cast<int>(constraints.size()); ++row) {
    for (const double side : {-1.0, 1.0}) {
      program.set(row, program.add_column({0, unbounded}, 1), side);
    }
  }
  const Affine violation = penalty(box, constraints, program.solve().duals, 1);
  return violation.over(box).low > constraint_rounding * violation.magnitude(box);
}

/// One inequality on a box is a knapsack problem. From the corner that the objective favours, the
/// parameters that buy room most cheaply move first, and the last one's price is the multiplier.
void meet_one_inequality(const Affine& excess, const Box& box, LinearMinimum& minimum) {
  std::vector<double> slope(box.size());
  for (const auto& [k, coefficient] : minimum.minorant.terms) slope[k] = coefficient;
  const auto price = [&](const Term& term) { return -slope[term.parameter] / term.coefficient; };
  std::vector<Term> terms = excess.terms;
  std::ranges::sort(terms, {}, price);
  double multiplier = 0;
  for (const Term& term : terms) {
    const double over = excess.at(minimum.at);
    if (over <= 0) break;
    const Range side = box[term.parameter];
    double& value = minimum.at[term.parameter];
    const double wanted = value - over / term.coefficient;
    value = std::clamp(wanted, side.low, side.high);
    multiplier = std::max(price(term), 0.0);
    if (value == wanted) break;
  }
  minimum.minorant.add(excess, multiplier);
  minimum.minorant.constant -= 1e-15 * multiplier * excess.magnitude(box);
}

}  // namespace

double Affine::at(std::span<const double> point) const {
  double sum = constant;
  for (const auto& [k, coefficient] : terms) sum += coefficient * point[k];
  return sum;
}

Range Affine::over(const Box& box) const {
  Range sum = Range::exactly(constant);
  for (const auto& [k, coefficient] : terms) {
    sum.low += coefficient * (coefficient > 0 ? box[k].low : box[k].high);
    sum.high += coefficient * (coefficient > 0 ? box[k].high : box[k].low);
  }
  return sum;
}

double Affine::magnitude(const Box& box) const {
  double sum = std::abs(constant);
  for (const auto& [k, coefficient] : terms) {
    sum += std::abs(coefficient) * std::max(std::abs(box[k].low), std::abs(box[k].high));
  }
  return sum;
}

void Affine::add(const Affine& other, double factor) {
  constant += factor * other.constant;
  for (const auto& [k, coefficient] : other.terms) {
    const auto like = std::ranges::find(terms, k, &Term::parameter);
    if (like == terms.end()) {
      terms.push_back({k, factor * coefficient});
    } else {
      like->coefficient += factor * coefficient;
    }
  }
  std::erase_if(terms, [](const Term& term) { return term.coefficient == 0; });
}

LinearMinimum minimize(const Affine& objective, const Box& box,
                       const std::vector<Constraint>& constraints) {
  if (constraints.empty() || (constraints.size() == 1 && !constraints[0].equality)) {
    Point corner = unscaled(box, Point(box.size(), 0));
    for (const auto& [k, slope] : objective.terms) corner[k] = slope > 0 ? box[k].low : box[k].high;
    LinearMinimum minimum{corner, objective};
    if (!constraints.empty()) meet_one_inequality(constraints[0].expression, box, minimum);
    return minimum;
  }
  LinearProgram program = scaled_program(box, constraints);
  const double scale = reach(objective, box);
  for (const auto& [k, slope] : objective.terms) {
    program.set_cost(static_cast<int>(k), slope * box[k].width() / 2 / scale);
  }
  const auto solution = program.solve();
  LinearMinimum minimum{unscaled(box, solution.columns), objective};
  if (solution.optimal) minimum.minorant.add(penalty(box, constraints, solution.duals, scale));
  return minimum;
}

std::optional<Point> central_point(const Box& box, const std::vector<Constraint>& constraints) {
  const Point centre = unscaled(box, Point(box.size(), 0));
  if (satisfies(centre, constraints)) return centre;
  if (proven_empty(box, constraints)) return std::nullopt;

  // Least largest offset from the centre; a small cost on each offset leaves the others at 0.
  LinearProgram program = scaled_program(box, constraints);
  const int largest = program.add_column({0, unbounded}, 1);
  for (int k = 0; k < static_cast<int>(box.size()); ++k) {
    const int offset = program.add_column({0, unbounded}, 1e-3 / static_cast<double>(box.size()));
    for (const int limit : {largest, offset}) {
      for (const double side : {-1.0, 1.0}) {
        const int row = program.add_row({-unbounded, 0});
        program.set(row, k, side);
        program.set(row, limit, -1);
      }
    }
  }
  return unscaled(box, program.solve().columns);
}

bool satisfies(const Point& point, const std::vector<Constraint>& constraints) {
  const Box box = box_at(point);
  return std::ranges::all_of(constraints, [&](const Constraint& constraint) {
    const double excess = constraint.expression.at(point);
    return (constraint.equality ? std::abs(excess) : excess) <=
           constraint_rounding * constraint.expression.magnitude(box);
  });
}

Box box_at(const Point& point) {
  Box box(point.size());
  std::ranges::transform(point, box.begin(), Range::exactly);
  return box;
}

}  // namespace holdfast
