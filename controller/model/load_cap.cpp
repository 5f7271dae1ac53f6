#include <algorithm>

#include "controller/model/parameters.hpp"

namespace holdfast {

bool LoadCap::holds_at(const Point& point) const {
  double total = 0;
  for (const auto& [demand, service] : loads) total += demand.at(point) / service.at(point);
  return total <= most * (1 + 1e-14);
}

Constraint LoadCap::linearized(const Point& point, const Box& box) const {
  Affine excess{-most * (1 + 1e-13)};
  for (const auto& [demand, service] : loads) {
    const double a = demand.at(point);
    const double b = service.at(point);
    const Range as = demand.over(box);
    const Range bs = service.over(box);
    // With x = a + δx and y = b + δy, x/y is its tangent plus (a δy² / b − δx δy) / (y b).
    const double twist = std::max((as.high - a) * (bs.high - b), (a - as.low) * (b - bs.low));
    excess.constant += a / b - twist / (bs.low * b);
    excess.add(demand, 1 / b);
    excess.add(service, -a / (b * b));
  }
  return {excess};
}

std::optional<Point> LoadCap::pulled_inside(const Point& point, const Box& box) const {
  if (holds_at(point)) return point;
  Point inside = point;
  for (const auto& [demand, service] : loads) {
    for (const Term& term : demand.terms) inside[term.parameter] = box[term.parameter].low;
    for (const Term& term : service.terms) inside[term.parameter] = box[term.parameter].high;
  }
  if (!holds_at(inside)) return std::nullopt;
  Point outside = point;
  Point middle = point;
  for (int halving = 0; halving < 45; ++halving) {
    for (std::size_t k = 0; k < point.size(); ++k) middle[k] = (inside[k] + outside[k]) / 2;
    (holds_at(middle) ? inside : outside) = middle;
  }
  return inside;
}

}  // namespace holdfast
