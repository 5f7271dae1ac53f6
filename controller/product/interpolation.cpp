// A bound on the value V = Σ worth(a) W(a) / G(a) over a box of loads a, where W is a group's
// counted weight and G the weight of all states. Each step names the function that takes it.
//
// 1. No quotient. V passes the level L where F = s (Σ worth × W − L G) > 0, with s = 1 for a
//    maximum and −1 for a minimum. So F ≤ E in the box gives s (V − L) ≤ E / least G.  [bound]
//
// 2. Linear worths. A worth is concave for a maximum and convex for a minimum, so a tangent in its
//    place only raises F. F is then a sum of summands c(a) w(a), where w is a weight and c is
//    linear in one load and keeps its sign. [summand_for]
//
// 3. Open sides, of groups without a limit. Load above the low end adds Poisson calls of Y units in
//    all, which is the same as a link that is Y units smaller. Up to one positive factor for all
//    summands, w(a) = E w(Y), where w(y) is the weight at the low ends and capacity C − y, and 0
//    past C. The scale's tilt t turns each added load x into x t^size.
//                                                                  [weights_at, find_chances]
//
// 4. The tail. The chances of Y are listed below some n. The chance of the rest is at most 1 minus
//    their sum, and for any θ > 0 at most exp(Σ x (e^(θ size) − 1) − θ n), by Chernoff. A Y that is
//    not listed lies past C, where w is 0, or has a chance that underflows.     [find_chances]
//
// 5. Curvature. For a Poisson count of mean x, d/dx E w(Y) = E Δw(Y), with Δw(y) = w(y + size) −
//    w(y). With u in [0, 1] along a side of tilted width d, and c rising by δ along it,
//        −F''(u) = Σ E [−c d² Δ²w(Y) − 2 d δ Δw(Y)] ≤ E bend(Y),
//    where c is at worst its middle ± half its width. Y is stochastically greatest at the high
//    corner, so the running maximum of the bend has its greatest mean there. A function with
//    −F'' ≤ B lies at most B / 8 above its chord. Side by side, F is at most its multilinear
//    interpolant plus the sum of these sags, and that is greatest at a vertex.
//                                                                          [sag, add_vertices]
//
// 6. Limited sides. A weight is a sum of powers of these loads, so it is convex in their logarithms
//    z. A summand that raises F is kept. One that lowers F gets w(top) − Σ (z_top − z) × slope in
//    place of w, which is at most w if each slope is at least the derivative at the top. A secant
//    beyond the top is. What results is convex in z, and so greatest at a vertex.
//                                                                  [find_tangents, weights_for]
//    A limited load that may be 0 has no logarithm. Every weight rises with it, so it takes its
//    high end where it raises F, and 0 where it lowers F.                         [weights_at]
//
// 7. The cap. Where units ≤ cap, F ≤ F − p (units − cap) for any price p ≥ 0. Units are linear in
//    an open load, and a limited load is replaced by its tangent in z, which lies below it. So the
//    right side too is greatest at a vertex.                                   [under_the_cap]
//
// 8. Least G. The bound of step 6 on G is linear in z, so least at a vertex. Its running minimum
//    over y has its least mean at the high corner of the open sides.     [note_least_weight]
//
// Every weight has a relative error of at most `rounding_`, which step 6 magnifies by the inverse
// of its step. Each sum adds that share of its terms' sizes, and ProductForm::underflow.
// `looseness_` only chooses the side to cut, and is no part of the proof.

#include "controller/product/interpolation.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace holdfast {
namespace {

using Curve = ProductForm::Curve;

/// The step for a tangent's slope, as a share of the side. A smaller one only magnifies rounding.
constexpr double slope_step = 0.02;

/// One summand of F: a coefficient, linear in one group's load, times a weight.
struct Summand {
  std::optional<std::size_t> group;  // none for the weight of all states
  Range coefficient;                 // at the group's low and high load; not ordered
  bool raises = true;                // whether the coefficient is positive

  double at(bool high) const { return high ? coefficient.high : coefficient.low; }
};

struct Vertex {
  Point loads;
  double value = 0;  // of F, with the curvature between vertices added
  double units = 0;  // never above the true load, and linear where F is interpolated
};

double dot(const Curve& chances, const Curve& weights) {
  return std::inner_product(chances.begin(), chances.end(), weights.begin(), 0.0);
}

bool is_set(std::size_t bits, std::size_t place) { return (bits >> place & 1U) != 0; }

class Interpolation {
 public:
  Interpolation(const LoadProblem& problem, const Box& box, double level);
  std::optional<BoxBound> bound();

 private:
  using Weights = std::vector<Curve>;  // per summand, then by the units added

  Summand summand_for(std::size_t g) const;
  std::optional<Weights> weights_at(Point loads, bool raising) const;
  bool find_tangents();
  bool find_chances();
  void note_least_weight(const Curve& below);
  std::optional<Weights> weights_for(std::size_t vertex, const Point& loads);
  double tilted_width(std::size_t g) const {
    return box_[g].width() * std::pow(scale_.tilt, static_cast<double>(size_of(g)));
  }
  std::size_t size_of(std::size_t g) const { return problem_.form.groups()[g].size; }
  double sag(const Weights& weights, std::size_t g) const;
  void add_vertices(const Weights& weights, Point loads);
  BoxBound under_the_cap(double size) const;

  const LoadProblem& problem_;
  const Box& box_;
  ProductForm::Scale scale_;
  std::vector<Summand> summands_;
  std::vector<std::size_t> open_, limited_;  // the sides of groups without a limit, and with one
  double rounding_;
  Weights tangent_;
  std::vector<Weights> tangent_slopes_;  // per limited side, in the logarithm of its load
  std::vector<Curve> chances_;           // of Y, per vertex of the open sides
  double tail_ = 0;                      // the most chance of a Y beyond those
  std::vector<Vertex> vertices_;
  std::vector<double> looseness_;
  double least_weight_ = infinity;  // of all states, anywhere in the box
};

Interpolation::Interpolation(const LoadProblem& problem, const Box& box, double level)
    : problem_(problem), box_(box), rounding_(4 * problem.form.rounding()), looseness_(box.size()) {
  Point centre;
  for (const Range& side : box) centre.push_back(side.middle());
  scale_ = problem.form.scale_for(problem.capped(centre, box));
  const double sign = -sign_of(problem.extreme);
  summands_.push_back(
      {.group = std::nullopt, .coefficient = Range::exactly(-sign * level), .raises = sign < 0});
  for (std::size_t g = 0; g < box.size(); ++g) {
    const bool has_limit = problem.form.groups()[g].limit.has_value();
    if (problem.wanted[g]) summands_.push_back(summand_for(g));
    if (has_limit && box[g].low == 0) scale_.origin[g] = 0;
    if (box[g].width() == 0) continue;
    if (has_limit && box[g].low == 0) looseness_[g] = box[g].high;
    if (!has_limit || box[g].low > 0) (has_limit ? limited_ : open_).push_back(g);
  }
  rounding_ *= 1 + 4 * static_cast<double>(limited_.size()) / slope_step;
}

/// Step 2. With a limit, the worth is part of the weight.
Summand Interpolation::summand_for(std::size_t g) const {
  const double sign = -sign_of(problem_.extreme);
  if (problem_.form.groups()[g].limit)
    return {.group = g, .coefficient = Range::exactly(sign), .raises = sign > 0};
  const Worth& worth = problem_.worth[g];
  const Range side = box_[g];
  const double reach = worth.slope_at(side.middle()) * side.width() / 2;
  Range line{worth.at(side.middle()) - reach, worth.at(side.middle()) + reach};
  // The line must not be negative. Above a worth it may be raised, and below one it is moved.
  if (line.low < 0 && problem_.extreme == Extreme::max) line.low = 0;
  if (line.low < 0)
    line = {worth.at(side.low), worth.at(side.low) + worth.slope_at(side.low) * side.width()};
  return {.group = g, .coefficient = {sign * line.low, sign * line.high}, .raises = sign > 0};
}

/// The w(y) of step 3, for summands that raise F or for those that lower it.
std::optional<Interpolation::Weights> Interpolation::weights_at(Point loads, bool raising) const {
  for (std::size_t g = 0; g < loads.size(); ++g) {
    if (!problem_.form.groups()[g].limit || (box_[g].low == 0 && !raising)) loads[g] = box_[g].low;
  }
  std::optional<ProductForm::Curves> curves =
      problem_.form.curves(loads, scale_, problem_.counted, problem_.wanted);
  if (!curves) return std::nullopt;
  Weights weights;
  for (const Summand& summand : summands_) {
    Curve& curve = weights.emplace_back(
        std::move(summand.group ? curves->counted[*summand.group] : curves->all));
    std::ranges::reverse(curve);
    if (!summand.group || !problem_.form.groups()[*summand.group].limit) continue;
    const std::size_t g = *summand.group;
    const double middle = box_[g].middle();
    const double worth = std::max(
        problem_.worth[g].at(middle) + problem_.worth[g].slope_at(middle) * (loads[g] - middle),
        0.0);
    for (double& weight : curve) weight *= worth;
  }
  return weights;
}

/// The w(top) and the slopes of step 6.
bool Interpolation::find_tangents() {
  const Point top = corner(box_, &Range::high);
  std::optional<Weights> at_top = weights_at(top, false);
  if (!at_top) return false;
  tangent_ = std::move(*at_top);
  for (const std::size_t g : limited_) {
    Point beyond = top;
    const double step = slope_step * std::log(box_[g].high / box_[g].low);
    beyond[g] *= std::exp(step);
    std::optional<Weights> slopes = weights_at(beyond, false);
    if (!slopes) return false;
    for (std::size_t t = 0; t < summands_.size(); ++t) {
      std::ranges::transform((*slopes)[t], tangent_[t], (*slopes)[t].begin(),
                             [&](double far, double near) { return (far - near) / step; });
    }
    tangent_slopes_.push_back(std::move(*slopes));
  }
  return true;
}

/// Steps 3 and 4.
bool Interpolation::find_chances() {
  Point added(box_.size());
  for (std::size_t vertex = 0; vertex < std::size_t{1} << open_.size(); ++vertex) {
    for (std::size_t side = 0; side < open_.size(); ++side)
      added[open_[side]] = is_set(vertex, side) ? box_[open_[side]].width() : 0;
    if (chances_.emplace_back(problem_.form.chances(added, scale_.tilt)).empty()) return false;
  }
  // Chernoff's bound, for when the tail is too thin to be told from rounding.
  const Curve& widest = chances_.back();
  tail_ = 1 - std::reduce(widest.begin(), widest.end()) + rounding_;
  for (double slope = 64; slope > 1e-5; slope /= 1.5) {
    double exponent = -slope * static_cast<double>(widest.size());
    for (const std::size_t g : open_)
      exponent += tilted_width(g) * std::expm1(slope * static_cast<double>(size_of(g)));
    if (exponent < 0) tail_ = std::min(tail_, 1.001 * std::exp(exponent));
  }
  return true;
}

/// Step 8, for one vertex of the limited sides. `below` is the bound of step 6 on G.
void Interpolation::note_least_weight(const Curve& below) {
  const Curve& chances = chances_.back();
  double least = infinity;
  double sum = 0;
  for (std::size_t y = 0; y < below.size(); ++y) {
    least = std::min(least, below[y] - rounding_ * (std::abs(below[y]) + tangent_[0][y]));
    if (y < chances.size()) sum += chances[y] * least;
  }
  least_weight_ =
      std::min(least_weight_, sum + tail_ * std::min(least, 0.0) - ProductForm::underflow);
}

/// Step 6, for one vertex of the limited sides.
std::optional<Interpolation::Weights> Interpolation::weights_for(std::size_t vertex,
                                                                 const Point& loads) {
  const bool same_point = std::ranges::none_of(
      problem_.form.groups(), [](const auto& group) { return group.limit.has_value(); });
  std::optional<Weights> weights = same_point ? tangent_ : weights_at(loads, true);
  for (std::size_t t = 0; t < summands_.size() && weights; ++t) {
    Curve below = tangent_[t];
    for (std::size_t side = 0; side < limited_.size(); ++side) {
      if (is_set(vertex, side)) continue;
      const double distance = std::log(box_[limited_[side]].high / box_[limited_[side]].low);
      for (std::size_t y = 0; y < below.size(); ++y)
        below[y] -= distance * tangent_slopes_[side][t][y];
    }
    if (t == 0) note_least_weight(below);
    if (summands_[t].raises) continue;
    if (std::popcount(vertex) + 1 == std::ssize(limited_)) {
      const double gap = dot(chances_.back(), (*weights)[t]) - dot(chances_.back(), below);
      looseness_[limited_[static_cast<std::size_t>(std::countr_one(vertex))]] +=
          std::abs(summands_[t].coefficient.middle()) * gap;
    }
    (*weights)[t] = std::move(below);
  }
  return weights;
}

/// Step 5: how far F can rise above its chord along an open side.
double Interpolation::sag(const Weights& weights, std::size_t g) const {
  const std::size_t step = size_of(g);
  const double width = tilted_width(g);
  const std::size_t length = weights[0].size();
  Curve bend(length);
  for (std::size_t t = 0; t < summands_.size(); ++t) {
    const Summand& summand = summands_[t];
    const double middle = width * width * summand.coefficient.middle();
    const double spread = width * width * std::abs(summand.coefficient.width()) / 2;
    const double own = summand.group == g ? 2 * width * summand.coefficient.width() : 0;
    const double error = 4 * rounding_ * (std::abs(middle) + spread + std::abs(own));
    const auto at = [&](std::size_t y) { return y < length ? weights[t][y] : 0; };
    for (std::size_t y = 0; y < length; ++y) {
      const double first = at(y + step) - at(y);
      const double second = at(y + 2 * step) - at(y + step) - first;
      bend[y] += spread * std::abs(second) - middle * second - own * first +
                 error * (std::abs(at(y)) + std::abs(at(y + step)) + std::abs(at(y + 2 * step)));
    }
  }
  problem_.form.work += 4 * static_cast<double>(length * summands_.size());

  double most = 0;
  double sum = 0;
  for (std::size_t y = 0; y < length; ++y) {
    most = std::max(most, bend[y]);
    if (y < chances_.back().size()) sum += chances_.back()[y] * most;
  }
  return (sum * (1 + rounding_) + tail_ * most) / 8;
}

void Interpolation::add_vertices(const Weights& weights, Point loads) {
  double sags = 0;
  for (const std::size_t g : open_) {
    const double own = sag(weights, g);
    sags += own;
    looseness_[g] = std::max(looseness_[g], own);
  }
  for (std::size_t vertex = 0; vertex < chances_.size(); ++vertex) {
    for (std::size_t side = 0; side < open_.size(); ++side)
      loads[open_[side]] = box_[open_[side]].at(is_set(vertex, side) ? 1 : 0);
    Vertex& added = vertices_.emplace_back(Vertex{.loads = loads, .value = sags});
    for (std::size_t t = 0; t < summands_.size(); ++t) {
      const std::optional<std::size_t> g = summands_[t].group;
      const double coefficient = summands_[t].at(g && loads[*g] > box_[*g].low);
      const double greatest =
          std::max(std::abs(summands_[t].at(false)), std::abs(summands_[t].at(true)));
      const double weight = dot(chances_[vertex], weights[t]);
      const double size =
          std::abs(weight) + (limited_.empty() ? 0 : dot(chances_[vertex], tangent_[t]));
      added.value += coefficient * weight + greatest * (rounding_ * size + ProductForm::underflow);
    }
    problem_.form.work += 3 * static_cast<double>(chances_[vertex].size() * summands_.size()) + 100;
    for (std::size_t g = 0; g < loads.size(); ++g) {
      const double middle = std::sqrt(box_[g].low) * std::sqrt(box_[g].high);
      const double below = middle > 0 ? middle * (1 + std::log(loads[g] / middle)) : 0;
      added.units += problem_.size[g] * (problem_.form.groups()[g].limit ? below : loads[g]);
    }
  }
}

/// Step 7. The best price lies on the chord between two
/// vertices, one on each side of the cap. `size` is that of the summands of F.
BoxBound Interpolation::under_the_cap(double size) const {
  const auto best_at = [&](double price) {
    return &*std::ranges::max_element(
        vertices_, {}, [&](const Vertex& vertex) { return vertex.value - price * vertex.units; });
  };
  const Vertex* over = best_at(0);
  BoxBound bound{.excess = over->value, .promising = over->loads, .looseness = looseness_};
  const Vertex* under = &*std::ranges::min_element(vertices_, {}, &Vertex::units);
  for (int round = 0; round < 30 && over->units > problem_.cap && under->units < problem_.cap;
       ++round) {
    const double price = std::max((over->value - under->value) / (over->units - under->units), 0.0);
    const Vertex* best = best_at(price);
    bound.excess =
        std::min(bound.excess, best->value - price * (best->units - problem_.cap * (1 + 1e-14)));
    const double share = (problem_.cap - under->units) / (over->units - under->units);
    for (std::size_t g = 0; g < box_.size(); ++g)
      bound.promising[g] = Range{under->loads[g], over->loads[g]}.at(share);
    // The chord errs where F grows as an exponential, and so does the tangent to a limited load.
    for (std::size_t g = 0; g < box_.size(); ++g) {
      const double rise = price * problem_.size[g] * box_[g].width();
      const double bend =
          rise / size +
          (std::ranges::count(limited_, g) > 0 ? box_[g].width() / box_[g].middle() : 0);
      if (rise > 0) bound.looseness[g] = looseness_[g] + rise * std::min(bend, 8.0) / 8;
    }
    if (best == over || best == under) break;
    (best->units > problem_.cap ? over : under) = best;
  }
  return bound;
}

std::optional<BoxBound> Interpolation::bound() {
  if (!find_tangents() || !find_chances()) return std::nullopt;
  for (std::size_t vertex = 0; vertex < std::size_t{1} << limited_.size(); ++vertex) {
    Point loads = corner(box_, &Range::high);
    for (std::size_t side = 0; side < limited_.size(); ++side)
      loads[limited_[side]] = box_[limited_[side]].at(is_set(vertex, side) ? 1 : 0);
    const std::optional<Weights> weights = weights_for(vertex, loads);
    if (!weights) return std::nullopt;
    add_vertices(*weights, loads);
  }
  if (std::ranges::any_of(vertices_,
                          [](const Vertex& vertex) { return !std::isfinite(vertex.value); }))
    return std::nullopt;
  const double size = std::abs(summands_[0].coefficient.low) * dot(chances_.back(), tangent_[0]);
  BoxBound bound = under_the_cap(size);
  // The first-order gaps: a kink in a worth, and a limited load that may be 0.
  for (std::size_t g = 0; g < box_.size(); ++g) {
    if (problem_.form.groups()[g].limit && box_[g].low == 0) bound.looseness[g] *= size;
    if (problem_.worth[g].kink_in(box_[g]))
      bound.looseness[g] += size * box_[g].width() / box_[g].high;
  }
  if (bound.excess > 0) bound.excess = least_weight_ > 0 ? bound.excess / least_weight_ : infinity;
  bound.excess = std::max(bound.excess, 0.0);
  return bound;
}

}  // namespace

std::optional<BoxBound> bound_by_vertices(const LoadProblem& problem, const Box& box,
                                          double level) {
  return Interpolation(problem, box, level).bound();
}

}  // namespace holdfast
