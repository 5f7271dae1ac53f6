#include "controller/adaptive/table_cover.hpp"

#include <algorithm>
#include <boost/random/sobol.hpp>
#include <cmath>
#include <numeric>

#include "controller/solve/policy_iteration.hpp"

namespace holdfast {
namespace {

/// More points gain little, since the estimates are then coarser than the cover.
constexpr Range point_count{4, 1024};
/// What one point costs, with all the tables' values there, in solves for its best table.
constexpr double solves_per_point = 4;
/// Of the median policy's regret.
constexpr double regret_left = 0.02;
/// Of the greatest reward: values are compared no finer.
constexpr double resolution = 1e-6;
/// The points are shared out in so many runs, each of which starts a solve where the last ended.
constexpr std::size_t runs = 2;
constexpr int most_draws = 32;

/// Sobol's points, in order of load, so that neighbours have like solutions.
std::vector<Point> spread_points(const LinkModel& link, std::size_t count) {
  const ParameterSet& set = link.model.parameters;
  if (set.box.empty()) return {set.nominal};
  boost::random::sobol sequence(set.box.size());
  std::vector<Point> points(count, set.nominal);
  for (Point& point : points) {
    for (int draws = 0; draws < most_draws; ++draws) {
      for (std::size_t k = 0; k < point.size(); ++k)
        point[k] = set.box[k].at(static_cast<double>(sequence()) * 0x1p-64);
      if (!set.cap || set.cap->holds_at(point)) break;
    }
    if (set.cap) point = set.cap->pulled_inside(point, set.box).value_or(set.nominal);
  }
  std::ranges::stable_sort(
      points, {}, [&](const Point& point) { return link.link.load(link.rates_at(point)); });
  return points;
}

class CoverSearch {
 public:
  CoverSearch(const LinkModel& link, const SolveOptions& options)
      : link_(link), options_(options), accuracy_(resolution * reward_scale(link.model)) {}
  TableCover run(const Policy& first);

 private:
  double best_at(PolicyIteration& solver, const Point& point) const {
    const std::vector<RateRange> ranges = solver.model.ranges_at(point);
    return solver.run(Game(solver.model, ranges, Extreme::max), {.accuracy = accuracy_}).middle();
  }
  /// Calls visit(solver, point number, its best value) for each point.
  template <class Visit>
  void solve_each(const Model& model, Visit visit);
  double add(const Policy& table);
  std::size_t next_point() const;
  double mean(const std::vector<double>& values) const {
    return std::reduce(values.begin(), values.end()) / static_cast<double>(points_.size());
  }

  const LinkModel& link_;
  const SolveOptions& options_;
  double accuracy_;
  double work_ = 0;
  std::vector<Point> points_;
  std::vector<double> optimum_;  // per point
  std::vector<double> left_;     // per point: the least regret of any table
  TableCover cover_;
};

template <class Visit>
void CoverSearch::solve_each(const Model& model, Visit visit) {
  std::vector<double> work(runs);
  options_.run_jobs(runs, [&](std::size_t run) {
    PolicyIteration solver(model, options_.checkpoint);
    for (std::size_t i = run * points_.size() / runs; i < (run + 1) * points_.size() / runs; ++i)
      visit(solver, i, best_at(solver, points_[i]));
    work[run] = solver.work();
  });
  work_ += std::reduce(work.begin(), work.end());
}

/// Returns the table's mean regret.
double CoverSearch::add(const Policy& table) {
  const auto known = std::ranges::find(cover_.tables, table);
  if (known != cover_.tables.end())
    return mean(cover_.regret[static_cast<std::size_t>(known - cover_.tables.begin())]);
  cover_.tables.push_back(table);
  std::vector<double>& regret = cover_.regret.emplace_back(points_.size());
  solve_each(chain_of(link_.model, table).model,
             [&](PolicyIteration&, std::size_t i, double value) {
               regret[i] = optimum_[i] - value > accuracy_ ? optimum_[i] - value : 0;
               left_[i] = std::min(left_[i], regret[i]);
             });
  return mean(regret);
}

/// Half of the regret lies at points that have more. The very worst would give a table for a
/// corner.
std::size_t CoverSearch::next_point() const {
  std::vector<std::size_t> order(points_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return left_[i]; });
  double half = std::reduce(left_.begin(), left_.end()) / 2;
  return *std::ranges::find_if(order, [&](std::size_t i) { return (half -= left_[i]) <= 0; });
}

TableCover CoverSearch::run(const Policy& first) {
  const double budget = 1e9 * options_.budget;
  Policy median;
  {
    PolicyIteration solver(link_.model, options_.checkpoint);
    const std::vector<RateRange> nominal = link_.model.ranges_at(link_.model.parameters.nominal);
    solver.run(Game(link_.model, nominal, Extreme::max), {.tolerance = options_.tolerance});
    median = std::move(solver.policy);
    work_ = solver.work();
  }
  points_ =
      spread_points(link_, static_cast<std::size_t>(std::clamp(budget / (solves_per_point * work_),
                                                               point_count.low, point_count.high)));
  optimum_.resize(points_.size());
  left_.assign(points_.size(), infinity);
  std::vector<Policy> best(points_.size());
  solve_each(link_.model, [&](PolicyIteration& solver, std::size_t i, double value) {
    optimum_[i] = value;
    best[i] = solver.policy;
  });
  add(first);
  cover_.gap = add(median);
  while (mean(left_) > std::max(regret_left * cover_.gap, accuracy_) &&
         cover_.tables.size() < TableCover::most_tables && work_ < budget) {
    const std::size_t point = next_point();
    add(best[point]);
    left_[point] = 0;
  }
  for (const Point& point : points_) cover_.rates.push_back(link_.rates_at(point));
  cover_.mean_optimum = mean(optimum_);
  return std::move(cover_);
}

}  // namespace

TableCover cover_ranges(const LinkModel& link, const Policy& first, const SolveOptions& options) {
  return CoverSearch(link, options).run(first);
}

}  // namespace holdfast
