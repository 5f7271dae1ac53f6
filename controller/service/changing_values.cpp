#include "controller/service/changing_values.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "controller/link/link_model.hpp"
#include "controller/pace/layers.hpp"
#include "controller/pace/paced_search.hpp"
#include "controller/queue/listed_queues.hpp"
#include "controller/service/rewarded_chain.hpp"

namespace holdfast {
namespace {

/// In multiply-adds: a few steps of a paced search, and one solve in phases.
constexpr double work_per_paced_state = 2e5, work_per_phased_state = 5e4;
/// A small link is solved whatever the budget.
constexpr double least_changing_budget = 0.5;

double budget_for_changes(const SolveOptions& options) {
  return std::max(options.budget, least_changing_budget);
}

double most_states_in_phases(const SolveOptions& options) {
  return 1e9 * budget_for_changes(options) / work_per_phased_state;
}

Bracket average_in_phases(const LinkFrame& frame, const Earnings& rewards,
                          const Allowance* allowance, const Phases& phases,
                          const SolveOptions& options) {
  std::vector<std::vector<RateRange>> rates;
  rates.reserve(phases.rates.size());
  for (const LinkRates& phase : phases.rates)
    rates.push_back(frame.model.ranges_at(frame.point_at(phase)));
  // Where all phases lead on alike, they do so through a frozen layer, which spares most jumps. It
  // is left as quickly as they are, and so takes half of the time.
  const std::size_t count = rates.size();
  const bool has_hub = phases.next.size() == 1;
  if (has_hub) rates.emplace_back();
  const auto jumps = [&](std::size_t from, Index state, const Layers::Jump& jump) {
    if (has_hub && from < count) return jump(count, state, 1 / phases.stay[0]);
    const std::size_t row = has_hub ? 0 : from;
    for (std::size_t to = 0; to < count; ++to) {
      if (phases.next[row][to] > 0) jump(to, state, phases.next[row][to] / phases.stay[row]);
    }
  };
  const Range average = LayeredAverage(Layers(frame.model, rates, jumps), allowance, options,
                                       1e9 * budget_for_changes(options))
                            .of(rewards, {.tolerance = 0.9 * options.tolerance});
  // The chances add up to 1 only within rounding.
  const double factor = has_hub ? 2 : 1;
  return bracket_on(frame.link, Measure::throughput(),
                    {factor * average.low * (1 - 1e-12), factor * average.high * (1 + 1e-12)},
                    options.tolerance);
}

}  // namespace

PacedFinding paced_extreme(const Link& link, const AdmissionPolicy& policy, Measure measure,
                           Extreme extreme, double dwell, const Neighbours& known,
                           const SolveOptions& options) {
  const double sign = -sign_of(extreme);
  const auto oriented = [&](double low, double high) {
    return sign > 0 ? Range{low, high} : Range{-high, -low};
  };
  Range proven{oriented(known.fixed.low, known.fixed.high).low,
               oriented(known.moving.low, known.moving.high).high};
  proven.low = std::min(proven.low, proven.high);
  PacedFinding found{.value = {}, .rates = {dwell, {known.at}, nullptr}};
  const auto close = [&] {
    const Range range = oriented(proven.low, proven.high);
    found.value = bracket_on(link, measure, range, options.paced_tolerance);
    // The value is one that some rates reach.
    found.value.value = sign > 0 ? found.value.low : found.value.high;
    return found.value.converged;
  };
  if (close()) return found;

  SolveOptions own = options;
  own.budget = budget_for_changes(options);
  own.tolerance = options.paced_tolerance;
  const auto are_alike = [&](std::size_t j, std::size_t /*k*/) {
    const CallClass& calls = link.classes[j];
    return (link.shared_holding || calls.holding_rate.width() == 0) &&
           calls.patience().width() == 0;
  };
  const std::optional<RewardedChain> chain = RewardedChain::of(
      link, policy, measure, are_alike, 1e9 * own.budget / work_per_paced_state, own);
  if (!chain) return found;
  if (options.trace)
    own.trace = [&](const Step& step) {
      options.trace({step.what, sign * step.value, oriented(step.proven.low, step.proven.high)});
    };
  const LinkFrame& frame = *chain->frame;
  PacedSolution solution = greatest_at_pace({.chain = frame.model,
                                             .rewards = chain->rewards.raised(sign, nullptr),
                                             .allowance = chain->beyond_brims(),
                                             .dwell = dwell,
                                             .known = proven,
                                             .start = frame.point_at(known.at)},
                                            own);
  if (solution.proven.low > proven.low) {
    found.rates.points.clear();
    for (const Point& point : solution.strategy.points)
      found.rates.points.push_back(frame.rates_at(point));
    found.rates.choice = [number = chain->number, choice = std::move(solution.strategy.choice)](
                             std::span<const int> calls, std::span<const int> waiting) {
      const std::size_t state = number(calls, waiting);
      return std::size_t{state < choice.size() ? choice[state] : 0};
    };
  }
  proven = solution.proven;
  close();
  return found;
}

std::optional<Bracket> throughput_in_phases(const Link& link, const AdmissionPolicy& policy,
                                            const Phases& phases, const SolveOptions& options) {
  const auto are_alike = [&](std::size_t j, std::size_t k) {
    return std::ranges::all_of(phases.rates, [&](const LinkRates& rates) {
      return rates.holding[j] == rates.holding[k] &&
             (rates.patience.empty() || rates.patience[j] == rates.patience[k]);
    });
  };
  const std::optional<RewardedChain> chain = RewardedChain::of(
      phases.envelope(link), policy, Measure::throughput(), are_alike,
      most_states_in_phases(options) / static_cast<double>(phases.rates.size()), options);
  if (!chain) return std::nullopt;
  return average_in_phases(*chain->frame, chain->rewards, chain->beyond_brims(), phases, options);
}

std::optional<Bracket> optimum_in_phases(const Link& link, const Phases& phases,
                                         const SolveOptions& options) {
  // Policy iteration takes several solves.
  if (4 * count_states(link) * static_cast<double>(phases.rates.size()) >
      most_states_in_phases(options))
    return std::nullopt;
  const LinkModel open(phases.envelope(link));
  return average_in_phases(open, {open.model.state_reward, {}}, nullptr, phases, options);
}

}  // namespace holdfast
