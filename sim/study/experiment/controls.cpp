#include "sim/study/experiment/controls.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "controller/link/methods.hpp"
#include "sim/study/parallel.hpp"
#include "sim/study/wants.hpp"

namespace holdfast {
namespace {

/// For each stretch of a path, so many draws estimate the features' means. The variance left by
/// them falls in proportion.
constexpr Range draws_per_stretch{2, 300};

/// So many draws cost about a third of simulating the stretch.
double affordable_draws(const Link& link, const RedrawnRates& rates) {
  double arrivals = 0;
  for (const CallClass& calls : link.classes) arrivals += calls.arrival_rate.middle();
  const double events = rates.dwell * std::min(2 * arrivals, busiest_rate(link));
  return events / (100 + 20 * static_cast<double>(link.classes.size()));
}

/// Only an exponential time ends at a rate that does not depend on its age. But calls that are
/// tallied whole have their mean length under any law, and only rounding varies if it is constant.
bool departures_tell(const Scenario& scenario, Kernel kernel) {
  if (kernel != Kernel::workloads) return all_exponential(scenario);
  return std::ranges::all_of(scenario.laws, [](const HoldingLaw& law) {
    return law.kind != HoldingLaw::Kind::deterministic && law.cv > 0.01;
  });
}

/// One kind of event of one class.
struct Luck {
  enum Kind : std::size_t { arrivals, departures, hang_ups };

  Kind kind;
  std::size_t call_class;
  std::vector<double> excess;  ///< per replication: their number, less the number expected
};

/// Of an event that seldom happens, a run may see only the expected number. That has no mean of 0,
/// so it is left out.
std::vector<Luck> frequent_events(const Scenario& scenario, const LinkRates& rates, Kernel kernel,
                                  const std::vector<Tally>& tallies) {
  std::vector<Luck> found;
  const auto add = [&](Luck::Kind kind, std::size_t k, auto seen, auto expected) {
    Luck luck{kind, k, {}};
    double total = 0;
    for (const Tally& tally : tallies) {
      luck.excess.push_back(seen(tally) - expected(tally));
      total += expected(tally);
    }
    if (total >= static_cast<double>(tallies.size())) found.push_back(std::move(luck));
  };
  for (std::size_t k = 0; k < scenario.link.classes.size(); ++k) {
    add(
        Luck::arrivals, k, [&](const Tally& tally) { return tally.fates[k].offered; },
        [&](const Tally& tally) { return rates.arrival[k] * tally.time; });
    if (!departures_tell(scenario, kernel)) continue;
    add(
        Luck::departures, k, [&](const Tally& tally) { return tally.ended[k]; },
        [&](const Tally& tally) { return rates.holding[k] * tally.call_time[k]; });
    if (!rates.patience.empty() && kernel == Kernel::counts)
      add(
          Luck::hang_ups, k, [&](const Tally& tally) { return tally.fates[k].abandoned; },
          [&](const Tally& tally) { return rates.patience[k] * tally.fates[k].waited; });
  }
  return found;
}

/// Each step of the jump chain is one event and one expected event, so the excesses add up to 0.
/// The engine's sums miss that by their rounding, which a regression would take for one more
/// control, and scale up to a bias. So the arrivals take up the rest, each by its rate.
void make_sum_exact(const LinkRates& rates, std::vector<Luck>& lucks) {
  double arrivals = 0;
  for (const Luck& luck : lucks)
    arrivals += luck.kind == Luck::arrivals ? rates.arrival[luck.call_class] : 0;
  for (std::size_t r = 0; arrivals > 0 && r < lucks[0].excess.size(); ++r) {
    double rest = 0;
    for (const Luck& luck : lucks) rest += luck.excess[r];
    for (Luck& luck : lucks) {
      if (luck.kind == Luck::arrivals)
        luck.excess[r] -= rest * (rates.arrival[luck.call_class] / arrivals);
    }
  }
}

}  // namespace

Columns count_controls(const Scenario& scenario, const LinkRates& rates, Kernel kernel,
                       const std::vector<Tally>& tallies) {
  // The expected numbers below are those of Poisson calls that are all served while they are there.
  if (!scenario.link.is_poisson() || has_backlog(scenario.link)) return {};
  const std::vector<CallClass>& classes = scenario.link.classes;
  std::vector<Luck> lucks = frequent_events(scenario, rates, kernel, tallies);
  if (kernel == Kernel::counts) make_sum_exact(rates, lucks);
  const std::size_t kinds = departures_tell(scenario, kernel) ? 2 : 1;
  // First all classes together, by what a call is worth; then each but the last by itself.
  Columns columns(kinds * classes.size(), std::vector<double>(tallies.size()));
  for (const auto& [kind, k, excess] : lucks) {
    if (kind == Luck::hang_ups) continue;
    for (std::size_t r = 0; r < tallies.size(); ++r)
      columns[kind][r] += classes[k].reward() / rates.holding[k] * excess[r];
    if (k + 1 < classes.size()) columns[kinds * (k + 1) + kind] = excess;
  }
  return columns;
}

bool PathControls::suit(const Link& link, const Traffic& traffic) {
  const auto* redrawn = std::get_if<RedrawnRates>(&traffic);
  return redrawn != nullptr && link.has_ranges() && follows_rate_path(link, redrawn->dwell) &&
         affordable_draws(link, *redrawn) >= draws_per_stretch.low;
}

PathControls::PathControls(const Link& link, const Traffic& traffic, StreamKey first,
                           std::size_t replications)
    : features_(link, std::get<RedrawnRates>(traffic).corners),
      dropped_(replications * features_.size()),
      gross_(dropped_) {
  const auto& rates = std::get<RedrawnRates>(traffic);
  draws_per_second_ = std::min(affordable_draws(link, rates), draws_per_stretch.high) / rates.dwell;
  walkers_.reserve(replications);
  for (std::size_t r = 0; r < replications; ++r, ++first.replication)
    walkers_.push_back(
        {RatePath(link, traffic, first), Xoshiro256(first.seeds(StreamKey::Use::controls))});
}

void PathControls::add_stage(double duration) {
  const std::size_t size = features_.size();
  std::vector<double>& stage = stages_.emplace_back(walkers_.size() * size);
  const auto draws = static_cast<int>(std::min(std::ceil(duration * draws_per_second_), 1e9));
  in_parallel(walkers_.size(), [&](std::size_t r) {
    // Copies keep each thread off its neighbours' cache lines.
    Walker walker = walkers_[r];
    std::vector<double> sums(size);
    for (double left = duration; left > 0;) {
      if (walker.stretch_left <= 0) walker.stretch_left = walker.path.next();
      const double length = std::min(walker.stretch_left, left);
      features_.add(walker.path.rates(), length, sums);
      walker.stretch_left -= length;
      left -= length;
    }
    for (std::size_t i = 0; i < size; ++i) gross_[r * size + i] += sums[i];
    features_.subtract_mean(duration, draws, walker.random, sums);
    std::ranges::copy(sums, &stage[r * size]);
    walkers_[r] = std::move(walker);
  });
}

void PathControls::drop_stage() {
  std::ranges::transform(dropped_, stages_.front(), dropped_.begin(), std::plus());
  stages_.pop_front();
}

Columns PathControls::columns(Measure measure, std::size_t first, std::size_t end) const {
  std::vector<double> sums(walkers_.size() * features_.size());
  for (std::size_t stage = first; stage < end; ++stage)
    std::ranges::transform(sums, stages_[stage], sums.begin(), std::plus());
  return columns_of(measure, sums);
}

/// A feature that never varies, as of a class without ranges, leaves only rounding. That has no
/// mean of 0, and a regression would scale it up to a bias.
Columns PathControls::columns_of(Measure measure, std::span<const double> sums) const {
  constexpr double rounding = 1e-7;
  const auto greatest = [](const std::vector<double>& column) {
    const auto [low, high] = std::ranges::minmax(column);
    return std::max(-low, high);
  };
  Columns columns = features_.columns(measure, sums);
  const Columns gross = features_.columns(measure, gross_);
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (greatest(columns[c]) <= rounding * greatest(gross[c])) std::ranges::fill(columns[c], 0);
  }
  return columns;
}

}  // namespace holdfast
