#include "controller/solve/box_bounder.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/solve/multichain.hpp"

namespace holdfast {
namespace {

/// Of the tolerance: how finely the best point's value is found in the end.
constexpr double fine_share = 0.01;
/// Of a box's gap: the solves in it need be no finer.
constexpr double rough_share = 0.1;
/// A slope is steep if it is above this share of its swing across the box.
constexpr double steep_share = 0.7;
/// Nature steers towards the states with most remainder, which so counts up to this many times.
constexpr double steering = 4;

}  // namespace

double Incumbent::slack() const {
  const double usual = 0.98 * tolerance * std::abs(value.high);
  return std::max(threshold ? std::abs(value.high - *threshold) : usual, 1e-13 * scale);
}

BoxBounder::BoxBounder(const Model& model, Extreme extreme, const SolveOptions& options)
    : best{.tolerance = options.dependent_tolerance},
      model_(model),
      set_(model.parameters),
      extreme_(extreme),
      at_point_(model, options.checkpoint),
      on_box_(model, options.checkpoint),
      expansion_(at_point_) {}

std::optional<Point> BoxBounder::capped(const Point& point, const Box& box) const {
  return set_.cap ? set_.cap->pulled_inside(point, box) : point;
}

std::vector<Constraint> BoxBounder::constraints_near(const Point& point, const Box& box) const {
  return set_.cap ? std::vector{set_.cap->linearized(point, box)} : set_.constraints;
}

Range BoxBounder::value_at(const Point& point, double accuracy) {
  const std::vector<RateRange> ranges = model_.ranges_at(point);
  const Range value = oriented(
      solve_from_initial(at_point_, Game(model_, ranges, Extreme::max),
                         {.tolerance = fine_share * best.tolerance, .accuracy = accuracy}));
  last_value_ = value.middle();
  const bool allowed =
      satisfies(point, set_.constraints) && (!set_.cap || set_.cap->holds_at(point));
  if (allowed && value.high < best.value.high) {
    best.value = value;
    best.at = point;
    best_policy = at_point_.policy;
  }
  return value;
}

Affine BoxBounder::gradient_at(const Point& point, const Box& box, double accuracy, bool guess) {
  Affine gradient = expansion_.expand(
      point, box, accuracy, guess && anchors_suit() ? std::optional(extreme_) : std::nullopt);
  for (Term& term : gradient.terms) term.coefficient *= sign_of(extreme_);
  return gradient;
}

double BoxBounder::independent_bound() {
  const Goal fine{.tolerance = fine_share * best.tolerance};
  return oriented(solve_from_initial(on_box_, Game(model_, model_.ranges, extreme_), fine)).low;
}

/// If no parameter ties two arcs, this is the dependent extreme itself.
Point BoxBounder::natures_point() const {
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

/// Proposition 3 on a box, for the model's own rewards or for an expansion's.
Range BoxBounder::relax(const Box& box, const Expansion::Rewards* rewards, double accuracy) {
  const std::vector<RateRange> ranges = model_.ranges_over(box);
  Game game(model_, ranges, extreme_);
  const Goal goal{.accuracy = accuracy, .cutoff = sign_of(extreme_) * best.cutoff()};
  if (rewards == nullptr) return oriented(solve_from_initial(on_box_, game, goal));
  game.state_reward = rewards->state;
  game.action_reward = rewards->action;
  game.arc_reward = {};
  std::ranges::fill(on_box_.bias, Potential{});
  on_box_.policy = at_point_.policy;
  return oriented(on_box_.run(game, goal));
}

/// The side that moves some rate by the largest share, weighted by its part in the remainder.
Index BoxBounder::side_to_cut(const Box& box, const std::vector<double>& blame) const {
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
  return std::ranges::max(parameters(), {}, [&](Index k) {
    return blame.empty() ? share[k] : (blame[k] + 1e-6 * best.slack()) * share[k];
  });
}

/// Where a slope is steep, the extreme lies on that face of the box. An expansion about the face
/// has no remainder from that side.
std::vector<signed char> BoxBounder::anchors(const std::vector<double>& swing) const {
  std::vector<signed char> anchor(set_.box.size());
  for (const Index k : anchors_suit() ? parameters() : std::vector<Index>()) {
    const auto [slope, one_signed] = expansion_.effects()[k];
    if (one_signed || (!swing.empty() && std::abs(slope) > steep_share * swing[k]))
      anchor[k] = sign_of(extreme_) * slope > 0 ? -1 : 1;
  }
  return anchor;
}

void BoxBounder::try_point(const Point& point, double accuracy) {
  if (value_at(point, accuracy).middle() < best.value.high) value_at(point, 0.1 * best.slack());
}

BoxBounder::SecondOrder BoxBounder::bound_by_expansion(const Box& box, const Point& origin,
                                                       double accuracy) {
  const double central = last_value_;
  const Affine gradient = gradient_at(origin, box, 2 * accuracy, true);
  auto [corner, penalty] = minimize(gradient, box, constraints_near(origin, box));
  penalty.add(gradient, -1);
  const double predicted = central + gradient.at(corner) - gradient.at(origin);
  Expansion::Rewards rewards = expansion_.rewards(box, extreme_, penalty);
  SecondOrder found{.bound = relax(box, &rewards, 0.3 * best.slack()).low,
                    .blame = std::move(rewards.blame),
                    .anchor = anchors(rewards.swing)};
  // The weights are guesses. What they do not explain may come from any side.
  const double unexplained =
      predicted - found.bound - steering * std::reduce(found.blame.begin(), found.blame.end());
  for (double& blame : found.blame) blame += std::max(unexplained / steering, 0.0);

  // With anchors, later boxes try the corners that are worth it.
  if (!anchors_suit() && predicted < best.cutoff() && found.bound < best.cutoff())
    try_point(capped(corner, box).value(), accuracy);
  return found;
}

std::vector<BoxNode> BoxBounder::explore(BoxNode& node) {
  std::optional<Point> origin = central_point(node.box, set_.constraints);
  if (origin) origin = capped(*origin, node.box);
  if (!origin) {
    node.bound = infinity;
    return {};
  }
  for (std::size_t k = 0; k < node.box.size(); ++k) {
    if (node.anchor[k] != 0) (*origin)[k] = node.box[k].at(node.anchor[k] > 0 ? 1 : 0);
  }
  if (!set_.constraints.empty()) on_box_.add_work(3e5);
  const double accuracy = std::max(best.slack(), rough_share * (best.cutoff() - node.bound));
  try_point(*origin, accuracy);
  auto [second_order, blame, anchor] = parameters().size() <= most_expanded
                                           ? bound_by_expansion(node.box, *origin, accuracy)
                                           : SecondOrder{.anchor = node.anchor};
  node.anchor = std::move(anchor);
  // The remainder shrinks faster than Proposition 3's gap, so once ahead it stays ahead.
  const bool is_whole = node.box == set_.box;
  if (is_whole) node.first_order = node.bound >= second_order;
  node.bound = std::max(node.bound, second_order);
  if (node.bound < best.cutoff() && node.first_order && !is_whole) {
    const double first_order = relax(node.box, nullptr, 0.3 * best.slack()).low;
    node.bound = std::max(node.bound, first_order);
    node.first_order = first_order >= second_order;
    if (node.first_order && !anchors_suit()) blame.clear();
  }

  const Index k = side_to_cut(node.box, blame);
  const Range side = node.box[k];
  if (node.bound >= best.cutoff() || side.width() <= 1e-12 * set_.box[k].width()) return {};
  // A rate matters by its ratio to others, so a wide range is cut at its geometric middle.
  const double cut = side.low > 0 ? std::sqrt(side.low) * std::sqrt(side.high) : side.middle();
  std::vector<BoxNode> halves(2, node);
  halves[0].box[k].high = halves[1].box[k].low = cut;
  return halves;
}

}  // namespace holdfast
