#include "controller/pace/cells.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

namespace holdfast {
namespace {

/// Of all the vertices that are kept for neighbouring cells.
constexpr double most_kept_means = 4e6;
/// Of the slack: what each solve may give away.
constexpr double solve_slack = 0.03;
/// Covers the rounding of a few dozen operations.
constexpr double cell_rounding = 1e-13;
/// A side whose ends decide the bound still widens the others' y, so it takes some blame.
constexpr double idle_blame = 0.02;
/// Of the whole side.
constexpr double narrowest_side = 1e-7;

Point vertex_of(const Box& box, std::size_t vertex) {
  Point point;
  for (const Range side : box) {
    point.push_back((vertex & 1U) != 0 ? side.high : side.low);
    vertex >>= 1U;
  }
  return point;
}

std::size_t place_of_greatest(std::span<const double> values) {
  return static_cast<std::size_t>(std::ranges::max_element(values) - values.begin());
}

/// A price on the load over the cap, which makes the greatest of value − price × overload least.
struct Price {
  double price = 0;
  std::size_t within = 0, beyond = 0;  ///< the two vertices that set it, if it is above 0
};

Price price_of(std::span<const double> values, std::span<const double> overloads) {
  Price found{.within = place_of_greatest(values)};
  if (overloads.empty() || overloads[found.within] <= 0) return found;
  found.beyond = std::exchange(
      found.within,
      static_cast<std::size_t>(std::ranges::min_element(overloads) - overloads.begin()));
  for (int round = 0; round < 12 && overloads[found.within] < overloads[found.beyond]; ++round) {
    found.price = std::max(0.0, (values[found.beyond] - values[found.within]) /
                                    (overloads[found.beyond] - overloads[found.within]));
    const auto net = [&](std::size_t v) { return values[v] - found.price * overloads[v]; };
    std::size_t top = found.within;
    for (std::size_t v = 0; v < values.size(); ++v) top = net(v) > net(top) ? v : top;
    if (top == found.within || top == found.beyond) break;
    (overloads[top] > 0 ? found.beyond : found.within) = top;
  }
  return found;
}

}  // namespace

struct Cells::Cell {
  Box box;
  std::vector<Vertex> vertices = {};        ///< bit k of a vertex's number is its end of side k
  std::vector<std::vector<double>> y = {};  ///< per side, then per state
  // If the cap on the load cuts the cell: by how much each vertex passes it, and per side how far
  // the load may sag below its interpolation, over t (1 − t).
  std::vector<double> overloads = {}, sags = {};
};

struct Cells::Top {
  double bound = 0;
  Price cap;
};

std::vector<std::vector<double>> coefficients_of(const Model& model) {
  std::vector all(model.parameters.box.size(), std::vector<double>(model.rates.size()));
  for (std::size_t rate = 0; rate < model.rates.size(); ++rate) {
    for (const auto& [k, coefficient] : model.rates[rate].terms) all[k][rate] += coefficient;
  }
  return all;
}

Cells::Cells(const Model& model, Stretch& stretch, Earnings rewards, Aim aim)
    : model_(model),
      stretch_(stretch),
      rewards_(std::move(rewards)),
      aim_(aim),
      coefficients_(coefficients_of(model)),
      guesses_(coefficients_.size()),
      best_(model.states(), -infinity),
      best_at_(model.states()),
      stretch_work_(stretch.work()) {}

Cells::Vertex Cells::means_at(const Point& point) {
  if (const auto known = known_.find(point); known != known_.end()) return known->second;
  if (static_cast<double>(known_.size()) * (model_.states() + 30) > most_kept_means) known_.clear();
  const Vertex& means = known_[point] = std::make_shared<const StretchMeans>(
      stretch_.means(model_.ranges_at(point), rewards_, solve_slack * aim_.slack));
  if (model_.parameters.cap && !model_.parameters.cap->holds_at(point)) return means;
  const auto shared = std::make_shared<const Point>(point);
  for (Index state = 0; state < model_.states(); ++state) {
    if (means->at(state) <= best_[state]) continue;
    best_[state] = means->at(state);
    best_at_[state] = shared;
  }
  return means;
}

std::vector<double> Cells::bend(const Cell& cell, std::size_t side) {
  std::vector<double> bends(model_.states(), -infinity), along(model_.states());
  const std::vector<double>& coefficients = coefficients_[side];
  const std::size_t bit = std::size_t{1} << side;
  for (std::size_t low = 0; low < cell.vertices.size(); ++low) {
    if ((low & bit) != 0) continue;
    std::ranges::transform(cell.vertices[low]->bias, cell.vertices[low | bit]->bias, along.begin(),
                           std::minus());
    for (Index state = 0; state < model_.states(); ++state) {
      double sum = 0;
      for (const Index decision : model_.decisions_of(state)) {
        double most = -infinity;
        for (const Index action : model_.actions_of(decision)) {
          double own = 0;
          for (const Index arc : model_.arcs_of(action)) {
            const auto [target, rate] = model_.arcs[arc];
            own += coefficients[rate] * (along[target] - along[state]) +
                   cell_rounding * std::abs(coefficients[rate]) *
                       (std::abs(along[target]) + std::abs(along[state]));
          }
          most = std::max(most, own);
        }
        sum += most;
      }
      bends[state] = std::max(bends[state], sum * cell.box[side].width());
    }
    work_ += 3 * static_cast<double>(model_.arcs.size());
  }
  return bends;
}

/// Each t (1 − t) y lies below its tangent at any τ. With the tangents the bound is multilinear,
/// and so greatest at a vertex. The τ that are taken are best for the edges of the highest vertex.
Cells::Top Cells::top_of(const Cell& cell, Index state, std::span<double> blame) {
  values_.clear();
  double size = 0;
  for (const Vertex& vertex : cell.vertices) {
    values_.push_back(vertex->at(state));
    size = std::max(size, std::abs(vertex->level) + std::abs(values_.back()));
  }
  const Price cap = price_of(values_, cell.overloads);
  for (std::size_t v = 0; v < cell.overloads.size(); ++v) {
    values_[v] -= cap.price * cell.overloads[v];
    size = std::max(size, std::abs(cap.price * cell.overloads[v]));
  }
  const std::size_t highest = place_of_greatest(values_);
  double at_the_middle = values_[highest];
  bonuses_.assign(values_.size(), 0);
  for (std::size_t k = 0, bit = 1; k < cell.box.size(); ++k, bit *= 2) {
    const double y =
        std::max(cell.y[k][state] + (cap.price > 0 ? cap.price * cell.sags[k] : 0), 0.0);
    const double slope = values_[highest | bit] - values_[highest & ~bit];
    const double tau = y > 0 ? std::clamp((1 + slope / y) / 2, 0.0, 1.0) : 0;
    for (std::size_t v = 0; v < bit; ++v) {
      bonuses_[v | bit] = bonuses_[v] + y * (1 - tau) * (1 - tau);
      bonuses_[v] += y * tau * tau;
    }
    at_the_middle += y / 4;
    size += y;
    blame[k] = y * (std::pow(std::min(tau, 1 - tau), 2) + idle_blame);
    if (cap.price > 0)
      blame[k] +=
          idle_blame * std::abs(slope) * cell.box[k].width() / model_.parameters.box[k].width();
  }
  std::ranges::transform(values_, bonuses_, values_.begin(), std::plus());
  work_ += 12 * static_cast<double>(values_.size() + 2 * cell.box.size());
  const double bound = std::min(std::ranges::max(values_), at_the_middle) + cell_rounding * size;
  if (!std::isfinite(size)) return {infinity, cap};
  return {bound, cap};
}

double Cells::excess(Index state, double bound) const {
  return bound - aim_.slack -
         (best_[state] > aim_.level ? best_[state] + aim_.leeway[state] : aim_.level);
}

std::optional<Index> Cells::judge(const Cell& cell, std::vector<double>& bounds,
                                  bool tries_the_cap) {
  std::vector<double> blame(cell.box.size()), own(blame.size());
  double worst = 0;
  Price cap;
  for (Index state = 0; state < model_.states(); ++state) {
    if (excess(state, bounds[state]) <= 0) continue;
    const Top top = top_of(cell, state, own);
    bounds[state] = std::min(bounds[state], top.bound);
    const double over = excess(state, bounds[state]);
    if (over <= 0) continue;
    std::ranges::transform(blame, own, blame.begin(), std::plus());
    if (over > std::exchange(worst, std::max(worst, over))) cap = top.cap;
  }
  if (worst == 0) return std::nullopt;
  if (tries_the_cap && cap.price > 0) {
    // The best allowed point lies on the cap, where no vertex does.
    const Point within = vertex_of(cell.box, cap.within), beyond = vertex_of(cell.box, cap.beyond);
    if (model_.parameters.cap->holds_at(within))
      means_at(model_.parameters.cap->last_inside(within, beyond));
    return judge(cell, bounds, false);
  }
  return static_cast<Index>(place_of_greatest(blame));
}

void Cells::explore(const Box& box, std::vector<double> bounds) {
  const std::optional<LoadCap>& cap = model_.parameters.cap;
  Cell cell{box};
  const std::size_t vertices = std::size_t{1} << box.size();
  for (std::size_t v = 0; v < vertices && cap; ++v)
    cell.overloads.push_back(cap->load_at(vertex_of(box, v)) - cap->most * (1 + cell_rounding));
  // The load is monotone in each parameter, so its extremes lie at vertices.
  if (cap && std::ranges::min(cell.overloads) > 0) return;
  if (cap) cell.sags = cap->sags(box);

  std::optional<Index> side;
  if (work() < most_work_) {
    for (std::size_t v = 0; v < vertices; ++v) cell.vertices.push_back(means_at(vertex_of(box, v)));
    // The greatest bend is a bound on its mean, which closes many cells without a solve.
    std::vector<std::vector<double>> bends;
    for (std::size_t k = 0; k < box.size(); ++k)
      cell.y.emplace_back(model_.states(), std::ranges::max(bends.emplace_back(bend(cell, k))));
    side = judge(cell, bounds, false);
    for (std::size_t k = 0; k < box.size() && side; ++k) {
      const double greatest = cell.y[k][0];
      if (greatest < 4 * solve_slack * aim_.slack || !std::isfinite(greatest)) continue;
      StretchMeans y =
          stretch_.means(model_.ranges_over(box), stretch_.rewards_from({std::move(bends[k]), {}}),
                         4 * solve_slack * aim_.slack, guesses_[k]);
      for (Index state = 0; state < model_.states(); ++state)
        cell.y[k][state] = std::min(y.at(state) + cell_rounding * std::abs(y.level), greatest);
      guesses_[k] = std::move(y.bias);
    }
    if (side) side = judge(cell, bounds, true);
  }
  if (!side || box[*side].width() < narrowest_side * model_.parameters.box[*side].width()) {
    bound_ = std::max(bound_, std::ranges::max(bounds));
    return;
  }
  cell = {};
  // Rates act by their ratios, so a wide side is cut nearer to its low end.
  const auto [low, high] = box[*side];
  const double cut = std::max(std::sqrt(low) * std::sqrt(high), box[*side].at(0.2));
  for (const Range half : {Range{low, cut}, Range{cut, high}}) {
    Box part = box;
    part[*side] = half;
    explore(part, bounds);
  }
}

double Cells::bound(double most_work) {
  most_work_ = most_work;
  explore(model_.parameters.box, std::vector(model_.states(), infinity));
  return bound_;
}

std::vector<Point> Cells::best_points() const {
  std::set<Point> points;
  for (const auto& point : best_at_) {
    if (point) points.insert(*point);
  }
  return {points.begin(), points.end()};
}

}  // namespace holdfast
