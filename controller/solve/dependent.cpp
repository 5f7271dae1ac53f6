#include "controller/solve/dependent.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <queue>

#include "controller/solve/expansion.hpp"
#include "controller/solve/local_search.hpp"
#include "controller/solve/multichain.hpp"

namespace holdfast {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr std::size_t most_expanded = 40;
constexpr std::size_t most_differentiated = 1000;
constexpr std::size_t most_open_entries = 20'000'000;

struct Node {
  double bound = 0;  // nothing in the box is lower
  Box box;
  bool first_order = true;  // whether Proposition 3 alone is still worth trying here

  bool operator<(const Node& other) const { return bound > other.bound; }
};

/// Whether multiplying all parameters by one factor only changes the unit of time, and a shorter
/// unit never moves the value away from the extreme.
bool is_scale_free(const Model& model, const std::vector<Index>& used, Extreme extreme) {
  const Box& box = model.parameters.box;
  return std::ranges::all_of(model.arc_reward,
                             [&](double reward) { return sign_of(extreme) * reward <= 0; }) &&
         model.parameters.constraints.empty() && model.action_total.empty() && !used.empty() &&
         std::ranges::all_of(model.rates, [](const Affine& rate) { return rate.constant == 0; }) &&
         std::ranges::all_of(used,
                             [&](Index k) { return box[k].low >= 0 && box[k].width() > 0; }) &&
         std::ranges::any_of(used, [&](Index k) { return box[k].low > 0; });
}

/// Minimizes sign × value. Every range and bound in here carries that sign.
class BoxSearch {
 public:
  BoxSearch(const Model& model, Extreme extreme, const SolveOptions& options,
            const Shortcuts& shortcuts)
      : model_(model),
        set_(model.parameters),
        extreme_(extreme),
        options_(options),
        enough_(shortcuts.enough ? sign_of(extreme) * *shortcuts.enough : -infinity),
        only_decide_(shortcuts.only_decide),
        scale_(reward_scale(model)),
        at_point_(model, options.checkpoint),
        on_box_(model, options.checkpoint),
        expansion_(at_point_) {}

  DependentSolution run(const std::optional<Bracket>& independent);

 private:
  Range oriented(Range range) const {
    return extreme_ == Extreme::min ? range : Range{-range.high, -range.low};
  }
  double work() const { return at_point_.work() + on_box_.work(); }
  bool exhausted() const { return work() > 1e9 * options_.budget || best_.high < enough_; }
  double slack() const {
    const double usual = 0.98 * options_.dependent_tolerance * std::abs(best_.high);
    return std::max(only_decide_ ? std::abs(best_.high - enough_) : usual, 1e-13 * scale_);
  }
  double cutoff() const { return only_decide_ ? enough_ : best_.high - slack(); }

  bool allows(const Point& point) const {
    return satisfies(point, set_.constraints) && (!set_.cap || set_.cap->holds_at(point));
  }
  /// The point, moved within the cap on the load if there is one.
  std::optional<Point> capped(const Point& point, const Box& box) const {
    return set_.cap ? set_.cap->pulled_inside(point, box) : point;
  }
  std::vector<Constraint> constraints_near(const Point& point, const Box& box) const {
    return set_.cap ? std::vector{set_.cap->linearized(point, box)} : set_.constraints;
  }

  Range value_at(const Point& point, double accuracy);
  Affine gradient_at(const Point& point, const Box& box, double accuracy);
  Range relax(const Box& box, const Expansion::Rewards* rewards, double accuracy);
  Point natures_point() const;
  void descend(const Point& start);
  void open_root();
  void explore(Node node);
  Index side_to_cut(const Box& box, const std::vector<double>& curvature) const;

  const Model& model_;
  const ParameterSet& set_;
  Extreme extreme_;
  const SolveOptions& options_;
  double enough_;
  bool only_decide_;
  double scale_;
  PolicyIteration at_point_, on_box_;
  Expansion expansion_;

  Range best_{infinity, infinity};  // encloses the value at the best point found
  DependentSolution result_;
  std::priority_queue<Node> open_;
  double floor_ = -infinity;  // Proposition 3 on the whole set
  double closed_ = infinity;  // the least bound among boxes set aside
};

Range BoxSearch::value_at(const Point& point, double accuracy) {
  const std::vector<RateRange> ranges = model_.ranges_at(point);
  const Game game(model_, ranges, Extreme::max);
  const double fine = 0.01 * options_.dependent_tolerance;
  Range value =
      oriented(solve_from_initial(at_point_, game, {.tolerance = fine, .accuracy = accuracy}));
  if (value.middle() >= best_.high || !allows(point)) return value;
  if (accuracy > 0) value = oriented(solve_from_initial(at_point_, game, {.tolerance = fine}));
  if (value.high < best_.high) {
    best_ = value;
    result_.extreme.at = point;
    result_.policy = at_point_.policy;
    if (options_.trace) {
      options_.trace({"parameters, Section 5.2", oriented(value).middle(),
                      oriented({std::min(floor_, value.low), value.high})});
    }
  }
  return value;
}

Affine BoxSearch::gradient_at(const Point& point, const Box& box, double accuracy) {
  Affine gradient = expansion_.expand(point, box, accuracy);
  for (Term& term : gradient.terms) term.coefficient *= sign_of(extreme_);
  return gradient;
}

/// Proposition 3 on a box, for the model's own rewards or for an expansion's.
Range BoxSearch::relax(const Box& box, const Expansion::Rewards* rewards, double accuracy) {
  const std::vector<RateRange> ranges = model_.ranges_over(box);
  Game game(model_, ranges, extreme_);
  const Goal goal{.accuracy = accuracy, .cutoff = sign_of(extreme_) * cutoff()};
  if (rewards == nullptr) return oriented(solve_from_initial(on_box_, game, goal));
  game.state_reward = rewards->state;
  game.action_reward = rewards->action;
  game.arc_reward = {};
  std::ranges::fill(on_box_.bias, Potential{});
  on_box_.policy = at_point_.policy;
  return oriented(on_box_.run(game, goal));
}

/// Reads parameters off nature's independent choice of rates. If no parameter ties two arcs, that
/// is the dependent extreme itself.
Point BoxSearch::natures_point() const {
  Point point = set_.nominal;
  for (const Index action : on_box_.policy.action) {
    for (const Index arc : model_.arcs_of(action)) {
      const Index rate = model_.arcs[arc].rate;
      const RateRange& range = model_.ranges[rate];
      if (range.low == range.high) continue;
      const double share = std::clamp(
          (on_box_.evaluator.generator.rate[arc] - range.low) / (range.high - range.low), 0.0, 1.0);
      for (const auto& [k, coefficient] : model_.rates[rate].terms) {
        point[k] = set_.box[k].at(coefficient > 0 ? share : 1 - share);
      }
    }
  }
  return point;
}

void BoxSearch::descend(const Point& start) {
  Point last;
  int evaluations = 0;
  const SmoothFunction objective{
      .value =
          [&](const Point& point) {
            last = capped(point, set_.box).value_or(set_.nominal);
            ++evaluations;
            return value_at(last, 0).middle();
          },
      .gradient =
          [&] {
            return gradient_at(last, set_.box, std::max(slack(), 0.003 * (best_.high - floor_)));
          },
      // However small the budget, one step is worth taking: it usually finds the right corner.
      .exhausted = [&] { return evaluations > 1 && exhausted(); }};
  const auto search = options_.method == Method::optimization ? descend_by_nonlinear_program
                                                              : descend_by_policy_iteration;
  ParameterSet near = set_;
  near.constraints = constraints_near(start, box_at(start));
  search(near, start, objective, 0.1 * slack());
}

/// The side that moves some rate by the largest share, weighted by its part in the remainder.
Index BoxSearch::side_to_cut(const Box& box, const std::vector<double>& curvature) const {
  std::vector<double> share(box.size());
  for (std::size_t r = 0; r < model_.rates.size(); ++r) {
    // A rate that reaches 0 would otherwise look as wide after every cut.
    const RateRange& whole = model_.ranges[r];
    const double size =
        std::abs(model_.rates[r].over(box).high) + (whole.low > 0 ? 0 : 0.02 * whole.high);
    for (const auto& [k, coefficient] : model_.rates[r].terms) {
      if (size > 0) share[k] = std::max(share[k], std::abs(coefficient) * box[k].width() / size);
    }
  }
  return std::ranges::max(expansion_.parameters(), {}, [&](Index k) {
    return curvature.empty() ? share[k] : (curvature[k] + 1e-9 * slack()) * share[k];
  });
}

void BoxSearch::explore(Node node) {
  ++result_.boxes;
  std::optional<Point> centre = central_point(node.box, set_.constraints);
  if (centre) centre = capped(*centre, node.box);
  if (!centre) return;
  if (!set_.constraints.empty()) on_box_.add_work(3e5);
  const double before = best_.high;
  const double accuracy = std::max(slack(), 0.1 * (cutoff() - node.bound));
  const double central = value_at(*centre, accuracy).middle();

  double second_order = -infinity;
  std::vector<double> curvature;
  if (expansion_.parameters().size() <= most_expanded) {
    const Affine gradient = gradient_at(*centre, node.box, 2 * accuracy);
    auto [corner, penalty] = minimize(gradient, node.box, constraints_near(*centre, node.box));
    penalty.add(gradient, -1);
    const double predicted = central + gradient.at(corner) - gradient.at(*centre);
    Expansion::Rewards rewards = expansion_.rewards(node.box, extreme_, penalty);
    second_order = relax(node.box, &rewards, 0.3 * slack()).low;
    curvature = std::move(rewards.curvature);
    if (predicted < cutoff() && second_order < cutoff())
      value_at(capped(corner, node.box).value(), accuracy);
  }
  node.bound = std::max(node.bound, second_order);
  if (node.bound < cutoff() && node.first_order) {
    const double first_order = relax(node.box, nullptr, 0.3 * slack()).low;
    node.bound = std::max(node.bound, first_order);
    // The remainder shrinks faster than Proposition 3's gap, so once ahead it stays ahead.
    node.first_order = first_order >= second_order;
    if (node.first_order) curvature.clear();
  }
  if (best_.high < before - slack() && !curvature.empty()) descend(Point(result_.extreme.at));

  const Index k = side_to_cut(node.box, curvature);
  const Range side = node.box[k];
  if (node.bound >= cutoff() || side.width() <= 1e-12 * set_.box[k].width()) {
    closed_ = std::min(closed_, node.bound);
    return;
  }
  // A rate matters by its ratio to others, so a wide range is cut at its geometric middle.
  const double cut = side.low > 0 ? std::sqrt(side.low) * std::sqrt(side.high) : side.middle();
  for (const Range half : {Range{side.low, cut}, Range{cut, side.high}}) {
    node.box[k] = half;
    open_.push(node);
  }
}

void BoxSearch::open_root() {
  const auto& used = expansion_.parameters();
  if (used.size() > most_expanded || !is_scale_free(model_, used, extreme_)) {
    open_.push({floor_, set_.box});
    return;
  }
  // Any point can be scaled up until it meets a face, so the upper faces hold every value.
  for (const Index k : used) {
    Node face{floor_, set_.box};
    face.box[k].low = face.box[k].high;
    open_.push(face);
  }
}

DependentSolution BoxSearch::run(const std::optional<Bracket>& independent) {
  if (independent && model_.unichain && !model_.separable) {
    floor_ = oriented({independent->low, independent->high}).low;
  } else {
    const Goal fine{.tolerance = 0.01 * options_.dependent_tolerance};
    floor_ = oriented(solve_from_initial(on_box_, Game(model_, model_.ranges, extreme_), fine)).low;
    value_at(natures_point(), 0);
  }
  if (result_.extreme.at.empty() || floor_ < cutoff()) value_at(set_.nominal, 0);
  if (result_.extreme.at.empty()) result_.extreme.at = set_.nominal;

  const std::size_t dimensions = expansion_.parameters().size();
  if (dimensions == 0) {
    closed_ = best_.low;
  } else if (floor_ >= cutoff() || model_.separable) {
    closed_ = floor_;
  } else {
    if (dimensions <= most_differentiated) descend(Point(result_.extreme.at));
    open_root();
  }
  while (!open_.empty() && open_.top().bound < cutoff() && !exhausted() &&
         open_.size() * set_.box.size() < most_open_entries) {
    Node node = open_.top();
    open_.pop();
    explore(std::move(node));
  }

  if (!open_.empty()) closed_ = std::min(closed_, open_.top().bound);
  const double low = std::min(closed_, best_.low);
  const Range proven = oriented({std::max(low, floor_), best_.high});
  Bracket& bracket = result_.extreme.bracket;
  bracket = bracket_of(proven, options_.dependent_tolerance, scale_);
  bracket.value = std::clamp(oriented(best_).middle(), proven.low, proven.high);
  result_.work = work();
  if (options_.trace) options_.trace({"branch and bound", bracket.value, proven});
  return std::move(result_);
}

}  // namespace

DependentSolution solve_dependent(const Model& model, Extreme extreme, const SolveOptions& options,
                                  const Shortcuts& shortcuts) {
  return BoxSearch(model, extreme, options, shortcuts).run(shortcuts.independent);
}

}  // namespace holdfast
