#include "sim/study/bounds/informed.hpp"

#include <algorithm>
#include <numeric>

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
constexpr int draws_per_control = 200;

}  // namespace

Informed::Informed(const Scenario& scenario, const Context& context)
    : scenario_(scenario), context_(context) {}

std::vector<Bracket> Informed::optima(const std::vector<LinkRates>& points) {
  const Link& link = scenario_.link;
  const bool adaptive =
      std::ranges::count(scenario_.policies, PolicyKind::adaptive, &PolicyChoice::kind) > 0;
  if (!can_list_tables(link) || count_states(link) * static_cast<double>(points.size()) >
                                    (adaptive ? most_work_for_adaptive : most_work))
    return {};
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

std::optional<Estimate> Informed::mean_optimum(bool corners) {
  const Link& link = scenario_.link;
  Xoshiro256 random(StreamKey{scenario_.simulation.seed, 0, 1}.seeds(StreamKey::Use::points));
  std::vector<LinkRates> points(draws_for_mean, link.nominal_rates());
  for (LinkRates& point : points) draw_rates(link, corners, random, point);
  const std::vector<Bracket> brackets = optima(points);
  if (brackets.empty()) return std::nullopt;

  const LoadFeatures features(link, corners);
  std::vector<double> sums(points.size() * features.size());
  std::vector<double> values;
  double doubt = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::span own = std::span(sums).subspan(i * features.size(), features.size());
    features.add(points[i], 1, own);
    features.subtract_mean(1, draws_per_control, random, own);
    values.push_back(brackets[i].value);
    doubt += brackets[i].width() / static_cast<double>(points.size());
  }
  const auto [mean, low, high] = Sample::mean_of(values)
                                     .controlled(features.columns(Measure::throughput(), sums), 0)
                                     .estimate();
  return Estimate{mean, low - doubt, high + doubt};
}

}  // namespace holdfast
