#include "sim/study/bounds/informed.hpp"

#include <algorithm>
#include <numeric>

#include "controller/pace/stretch.hpp"
#include "controller/service/changing_values.hpp"
#include "controller/solve/policy_iteration.hpp"
#include "sim/study/bounds/analysis.hpp"
#include "sim/study/wants.hpp"
#include "sim/traffic/load_features.hpp"
#include "sim/traffic/rate_path.hpp"

namespace holdfast {
namespace {

/// States × points: about a second's work, or ten where an adaptive policy is to be measured.
constexpr double most_work = 5e5, most_work_for_adaptive = 5e6;
/// Each solve starts where the last of its run ended.
constexpr std::size_t points_per_run = 16;
constexpr std::size_t draws_for_mean = 256;
constexpr int draws_per_control = 200, most_sweeps = 8;
/// Of the optimum: by how much the states may still differ.
constexpr double level_enough = 5e-4;

}  // namespace

Informed::Informed(const Scenario& scenario, const Context& context)
    : scenario_(scenario), context_(context) {}

bool Informed::affords(std::size_t solves) const {
  const bool adaptive =
      std::ranges::count(scenario_.policies, PolicyKind::adaptive, &PolicyChoice::kind) > 0;
  return can_list_tables(scenario_.link) &&
         count_states(scenario_.link) * static_cast<double>(solves) <=
             (adaptive ? most_work_for_adaptive : most_work);
}

std::vector<Bracket> Informed::optima(const std::vector<LinkRates>& points) {
  const Link& link = scenario_.link;
  if (!affords(points.size())) return {};
  const SolveOptions options = options_for(scenario_.solver, context_, "with the rates known");
  const Model& model = (link_ ? *link_ : link_.emplace(link)).model;
  const double scale = reward_scale(model);
  std::vector<std::size_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return link.load(points[i]); });
  std::vector<Bracket> values(points.size());
  in_parallel((points.size() + points_per_run - 1) / points_per_run, [&](std::size_t run) {
    PolicyIteration solver(model, options.checkpoint);
    const std::span rest = std::span(order).subspan(run * points_per_run);
    for (const std::size_t i : rest.first(std::min(points_per_run, rest.size()))) {
      const std::vector<RateRange> ranges = link_->ranges_at(points[i]);
      const Range proven =
          solver.run(Game(model, ranges, Extreme::max), {.tolerance = options.tolerance});
      values[i] = bracket_of(proven, options.tolerance, scale);
    }
  });
  return values;
}

std::optional<Estimate> Informed::optimum_under(const Traffic& traffic) {
  const Link& link = scenario_.link;
  if (!can_list_tables(link)) return std::nullopt;
  if (const auto* redrawn = std::get_if<RedrawnRates>(&traffic);
      redrawn != nullptr && !redrawn->corners)
    return optimum_under_draws(redrawn->dwell);
  const SolveOptions options = options_for(scenario_.solver, context_, "with the rates known");
  const std::optional<Phases> phases = as_phases(link, traffic);
  const std::optional<Bracket> best =
      phases ? optimum_in_phases(link, *phases, options) : std::nullopt;
  return best ? std::optional(Estimate{best->value, best->low, best->high}) : std::nullopt;
}

/// Value iteration from change to change. With any worth of the states at a change, the optimum
/// lies between the least and the greatest over the states of a stretch's expected best mean. Those
/// meet in a few sweeps only if the link forgets its state within a dwell.
std::optional<Estimate> Informed::optimum_under_draws(double dwell) {
  const Link& link = scenario_.link;
  if (!affords(2 * draws_for_mean) || dwell < default_dwell(link, Regime::Kind::slow) / 100)
    return std::nullopt;
  Xoshiro256 random(StreamKey{scenario_.simulation.seed, 0, 1}.seeds(StreamKey::Use::points));
  std::vector<LinkRates> points(draws_for_mean, link.nominal_rates());
  for (LinkRates& point : points) draw_rates(link, false, random, point);
  std::ranges::stable_sort(points, {}, [&](const LinkRates& point) { return link.load(point); });
  const LoadFeatures features(link, false);
  std::vector<double> sums(points.size() * features.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::span own = std::span(sums).subspan(i * features.size(), features.size());
    features.add(points[i], 1, own);
    features.subtract_mean(1, draws_per_control, random, own);
  }

  const SolveOptions options = options_for(scenario_.solver, context_, "with the rates known");
  const Model& model = (link_ ? *link_ : link_.emplace(link)).model;
  const double accuracy = 1e-5 * reward_scale(model);
  Bias worth(model.states());
  std::vector<StretchMeans> means(points.size());
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    in_parallel(points.size() / points_per_run, [&](std::size_t run) {
      Stretch stretch(model, dwell, options);
      const Earnings rewards = stretch.rewards_from({model.state_reward, {}}, worth);
      for (std::size_t i = run * points_per_run; i < (run + 1) * points_per_run; ++i)
        means[i] = stretch.means(link_->ranges_at(points[i]), rewards, accuracy);
    });
    std::vector<double> by_state(model.states()), by_point(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (Index state = 0; state < model.states(); ++state) {
        by_state[state] += means[i].at(state) / static_cast<double>(points.size());
        by_point[i] += means[i].at(state) / model.states();
      }
    }
    const auto [least, most] = std::ranges::minmax(by_state);
    if (const double doubt = most - least + accuracy; most - least <= level_enough * most) {
      const auto [mean, low, high] =
          Sample::mean_of(by_point)
              .controlled(features.columns(Measure::throughput(), sums), 0)
              .estimate();
      return Estimate{mean, low - doubt, high + doubt};
    }
    for (Index state = 0; state < model.states(); ++state)
      worth[state].add(dwell * (by_state[state] - least));
  }
  return std::nullopt;
}

}  // namespace holdfast
