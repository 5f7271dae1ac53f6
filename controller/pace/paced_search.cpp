#include "controller/pace/paced_search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "controller/pace/cells.hpp"

namespace holdfast {
namespace {

/// A strategy's points: at most so many, and so many states in all their layers.
constexpr double most_strategy_points = 48, most_layered_states = 6e4;
/// Of the tolerance: the cells' slack, and as much again for the states' leeway.
constexpr double finest_slack = 0.4;
/// Over the slack.
constexpr double most_leeway = 100;
constexpr int most_improvements = 8, most_paced_rounds = 16;
constexpr std::size_t corners_per_step = 8;

/// A strategy's value, where each state also earns its leeway.
struct Appraisal {
  Range value;
  Bias worth;                  ///< of each state, at a change of rates
  std::vector<double> shares;  ///< of the time, per state
};

class PacedSearch {
 public:
  PacedSearch(const PacedProblem& problem, const SolveOptions& options)
      : problem_(problem),
        chain_(problem.chain),
        options_(options),
        raised_(problem.rewards.raised(1, problem.allowance)),
        stretch_(chain_, problem.dwell, options),
        best_{problem.known, {{problem.start}, std::vector<Index>(chain_.states())}},
        strategy_(best_.strategy) {
    stretch_.limit_work(most_work());
  }

  PacedSolution run();

 private:
  double most_work() const { return 1e9 * options_.budget; }
  double work_left() const { return most_work() - work_ - stretch_.work(); }
  double width_wanted() const {
    return std::max(options_.paced_tolerance * std::abs(best_.proven.low), least_width_);
  }
  bool is_closed() const { return best_.proven.width() <= 0.98 * width_wanted(); }

  Appraisal appraise(const std::vector<double>& leeway);
  std::vector<Point> tempting_corners(const Appraisal& now) const;
  bool improve(const Appraisal& now, const std::vector<double>& leeway);
  Appraisal iterate(const std::vector<double>& leeway);
  std::vector<double> leeway_for(const std::vector<double>& shares) const;
  double prove(const Appraisal& plain);

  const PacedProblem& problem_;
  const Model& chain_;
  const SolveOptions& options_;
  Earnings raised_;
  Stretch stretch_;
  PacedSolution best_;
  Strategy strategy_;
  std::vector<Point> candidates_;
  double slack_ = 0, least_width_ = 0;
  double work_ = 0, work_per_point_ = 0;
};

Appraisal PacedSearch::appraise(const std::vector<double>& leeway) {
  const Index states = chain_.states();
  std::vector<std::vector<RateRange>> rates;
  rates.reserve(strategy_.points.size());
  for (const Point& point : strategy_.points) rates.push_back(chain_.ranges_at(point));
  const auto jumps = [&](std::size_t layer, Index state, const Layers::Jump& jump) {
    if (layer != strategy_.choice[state]) jump(strategy_.choice[state], state, 1 / problem_.dwell);
  };
  LayeredAverage average(Layers(chain_, rates, jumps), problem_.allowance, options_, work_left());
  Earnings rewards = problem_.rewards;
  std::ranges::transform(rewards.state, leeway, rewards.state.begin(), std::plus());
  Appraisal found{average.of(rewards, {.accuracy = 0.01 * slack_}), {}, {}};
  work_ += average.work();

  const PolicyIteration& solver = average.solver();
  for (Index state = 0; state < states; ++state) {
    found.worth.push_back(solver.bias[strategy_.choice[state] * states + state]);
    found.worth.back().add(problem_.dwell * leeway[state]);
  }
  found.shares.assign(states, solver.evaluator.is_direct() ? 0 : 1.0 / states);
  const std::vector<double> shares =
      solver.evaluator.is_direct() ? solver.evaluator.stationary() : std::vector<double>();
  for (std::size_t i = 0; i < shares.size(); ++i)
    found.shares[i % states] += std::isfinite(shares[i]) ? shares[i] : 0;
  if (std::ranges::max(leeway) == 0 && found.value.low > best_.proven.low) {
    best_.proven.low = std::min(found.value.low, best_.proven.high);
    best_.strategy = strategy_;
  }
  return found;
}

/// What the likeliest states would pick if the dwell were very short.
std::vector<Point> PacedSearch::tempting_corners(const Appraisal& now) const {
  const ParameterSet& set = chain_.parameters;
  const std::vector<std::vector<double>> coefficients = coefficients_of(chain_);
  std::map<Point, double> shares;
  for (Index state = 0; state < chain_.states(); ++state) {
    Point corner = strategy_.points[strategy_.choice[state]];
    for (std::size_t k = 0; k < corner.size(); ++k) {
      double slope = 0;
      for (const Index arc : chain_.arcs_from(state))
        slope += coefficients[k][chain_.arcs[arc].rate] *
                 ((now.worth[chain_.arcs[arc].target] - now.worth[state]) +
                  (raised_.arc.empty() ? 0 : raised_.arc[arc]));
      if (slope != 0) corner[k] = slope > 0 ? set.box[k].high : set.box[k].low;
    }
    shares[corner] += now.shares[state];
  }
  std::vector<std::pair<Point, double>> ranked(shares.begin(), shares.end());
  std::ranges::stable_sort(ranked, std::greater(), &std::pair<Point, double>::second);
  std::vector<Point> corners;
  for (const auto& [corner, share] :
       std::span(ranked).first(std::min(ranked.size(), corners_per_step)))
    corners.push_back(set.cap ? set.cap->pulled_inside(corner, set.box).value_or(problem_.start)
                              : corner);
  return corners;
}

/// Gives each state a point that is about its best, and takes few points in all. False if no state
/// would gain enough.
bool PacedSearch::improve(const Appraisal& now, const std::vector<double>& leeway) {
  std::vector<Point> points = strategy_.points;
  for (const std::vector<Point>& more : {tempting_corners(now), candidates_}) {
    for (const Point& point : more) {
      if (std::ranges::count(points, point) == 0) points.push_back(point);
    }
  }
  const Earnings rewards = stretch_.rewards_from(raised_, now.worth);
  std::vector<StretchMeans> means;
  const double before = stretch_.work();
  for (const Point& point : points) {
    if (work_left() <= 0) return false;
    means.push_back(stretch_.means(chain_.ranges_at(point), rewards, 0.01 * slack_));
  }
  work_per_point_ = (stretch_.work() - before) / static_cast<double>(points.size());

  std::vector<Index> order(chain_.states()), all(points.size()), taken;
  std::iota(order.begin(), order.end(), 0);
  std::iota(all.begin(), all.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Index state) { return now.shares[state]; });
  const double room = std::clamp(most_layered_states / chain_.states(), 3.0, most_strategy_points);
  Strategy next{{}, strategy_.choice};
  bool gains = false;
  for (const Index state : order) {
    const auto mean = [&](Index point) { return means[point].at(state); };
    const double near = 0.15 * (slack_ + leeway[state]);
    const Index best = std::ranges::max(all, {}, mean);
    auto own = std::ranges::max_element(taken, {}, mean);
    if (own == taken.end() ||
        (mean(*own) < mean(best) - near && static_cast<double>(taken.size()) < room)) {
      own = taken.insert(taken.end(), best);
      next.points.push_back(points[best]);
    }
    gains = gains || mean(*own) > mean(strategy_.choice[state]) + near;
    next.choice[state] = static_cast<Index>(own - taken.begin());
  }
  if (gains) strategy_ = std::move(next);
  return gains;
}

Appraisal PacedSearch::iterate(const std::vector<double>& leeway) {
  Appraisal now = appraise(leeway);
  for (int step = 0; step < most_improvements && !is_closed() && improve(now, leeway); ++step)
    now = appraise(leeway);
  return now;
}

/// The bound is the worst over all states, and rare ones would need as many cells as any. So each
/// is paid a little more, the more the rarer it is. That costs one slack on average, and the proof
/// for the plain rewards then has so much room in that state. Any payments give a true bound.
std::vector<double> PacedSearch::leeway_for(const std::vector<double>& shares) const {
  double roots = 0;
  for (const double share : shares) roots += std::sqrt(share);
  std::vector<double> leeway;
  leeway.reserve(shares.size());
  for (const double share : shares)
    leeway.push_back(slack_ / std::max(roots * std::sqrt(share), 1 / most_leeway));
  return leeway;
}

/// Returns by how much the cells' bound passes the strategy's value.
double PacedSearch::prove(const Appraisal& plain) {
  const Strategy kept = strategy_;
  std::vector<double> shares = plain.shares, leeway;
  Appraisal paid;
  // Nature may make for the rare states to collect, and those then count as common.
  for (int attempt = 0; attempt < 4; ++attempt) {
    strategy_ = kept;
    paid = iterate(leeway = leeway_for(shares));
    if (paid.value.high <= plain.value.high + 1.2 * slack_) break;
    std::ranges::transform(shares, paid.shares, shares.begin(), std::plus());
  }
  Cells cells(chain_, stretch_, stretch_.rewards_from(raised_, paid.worth),
              {.level = paid.value.high, .slack = slack_, .leeway = leeway});
  const double before = stretch_.work();
  const double bound = cells.bound(work_left());
  work_ += cells.work() - (stretch_.work() - before);
  best_.proven.high = std::max(std::min(best_.proven.high, bound), best_.proven.low);
  candidates_ = cells.best_points();
  strategy_ = kept;
  return bound - plain.value.high;
}

PacedSolution PacedSearch::run() {
  const Range rewards = reward_range(chain_, game_of(chain_, problem_.rewards, Extreme::max));
  least_width_ = 1e-12 * std::max(rewards.high, -rewards.low);
  const std::vector<double> none(chain_.states());
  const std::size_t sides = chain_.parameters.box.size();
  slack_ = finest_slack * width_wanted();
  double last_work = 0, wanted = infinity;
  for (int round = 0; round < most_paced_rounds && !is_closed(); ++round) {
    const double before = work_left();
    const Appraisal plain = iterate(none);
    if (options_.trace) options_.trace({"rates at a pace", best_.proven.low, best_.proven});
    const double first_cell = work_per_point_ * std::pow(2, static_cast<double>(sides));
    if (is_closed() || sides > Cells::most_sides ||
        work_left() < std::max(4 * first_cell, 1.5 * last_work))
      break;
    const double finest = finest_slack * width_wanted();
    wanted = std::min({wanted, best_.proven.width() / 6, rewards.width() / 30});
    slack_ = wanted < 2 * finest ? finest : wanted;
    // A round that found better points is repeated with them.
    const bool found_better = prove(plain) > 2.5 * slack_;
    wanted = found_better && round % 3 != 2 ? slack_ : slack_ / 4;
    slack_ = finest;
    last_work = before - work_left();
  }
  return best_;
}

}  // namespace

PacedSolution greatest_at_pace(const PacedProblem& problem, const SolveOptions& options) {
  return PacedSearch(problem, options).run();
}

}  // namespace holdfast
