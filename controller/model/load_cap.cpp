#include <algorithm>

#include "controller/model/parameters.hpp"

namespace holdfast {

double LoadCap::load_at(const Point& point) const {
  double total = 0;
  for (const auto& [demand, service] : loads) total += demand.at(point) / service.at(point);
  return total;
}

bool LoadCap::holds_at(const Point& point) const { return load_at(point) <= most * (1 + 1e-14); }

/// Half the greatest second derivative, which only a service has.
std::vector<double> LoadCap::sags(const Box& box) const {
  std::vector<double> sags(box.size());
  for (const auto& [demand, service] : loads) {
    const double least = service.over(box).low;
    for (const auto& [k, coefficient] : service.terms) {
      const double step = coefficient * box[k].width() / least;
      sags[k] += (1 + 1e-9) * demand.over(box).high / least * step * step;
    }
  }
  return sags;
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
  return holds_at(inside) ? std::optional(last_inside(inside, point)) : std::nullopt;
}

Point LoadCap::last_inside(Point inside, Point outside) const {
  Point middle = inside;
  for (int halving = 0; halving < 45; ++halving) {
    for (std::size_t k = 0; k < middle.size(); ++k) middle[k] = (inside[k] + outside[k]) / 2;
    (holds_at(middle) ? inside : outside) = middle;
  }
  return inside;
}

}  // namespace holdfast
