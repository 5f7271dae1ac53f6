#include "controller/adaptive/adaptive_policy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/adaptive/table_cover.hpp"
#include "controller/link/methods.hpp"
#include "controller/model/error.hpp"
#include "controller/service/extremes.hpp"
#include "controller/solve/policy_iteration.hpp"

namespace holdfast {
namespace {

/// With this many calls remembered, a rate is known to about 5%.
constexpr double calls_remembered = 200;
/// Of all classes together. Reviews need the least, and a rare class must not set the pace.
constexpr Range arrivals_remembered{4000, 20'000};

double default_memory(const Link& link) {
  double all = 0;
  double rarest = infinity;
  for (const CallClass& calls : link.classes) {
    const double rate = calls.arrival_rate.middle();
    all += rate;
    if (rate > 0) rarest = std::min(rarest, rate);
  }
  if (all == 0) return 1;
  return std::clamp(calls_remembered / rarest, arrivals_remembered.low / all,
                    arrivals_remembered.high / all);
}

}  // namespace

AdmissionPolicy AdaptivePolicy::table(std::size_t number) const {
  std::vector<double> entries(admitted.size());
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i] = admitted[i] >> number & 1U;
  return AdmissionPolicy::from_table(link, std::move(entries));
}

RateTable AdaptivePolicy::worst_rates() const {
  RateTable rates{std::vector<std::uint8_t>(admitted.size())};
  std::vector<int> near(states.classes());
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    const auto hurts = [&](std::size_t k, int step) {
      std::ranges::copy(calls, near.begin());
      near[k] += step;
      return account.bias[states.index(near)] < account.bias[state];
    };
    for (std::size_t k = 0; k < calls.size(); ++k) {
      std::uint8_t& entry = rates.entries[state * calls.size() + k];
      if (states.fits(calls, k) ? hurts(k, 1) : objective == Objective::loss)
        entry |= RateTable::high_arrival;
      if (calls[k] > 0 && hurts(k, -1)) entry |= RateTable::high_holding;
    }
  });
  return rates;
}

AdaptivePolicy adaptive_policy(const Link& link, const AdaptiveOptions& options,
                               const SolveOptions& solver) {
  methods::adaptive.require(features_of(link));
  if (options.memory && (*options.memory <= 0 || !std::isfinite(*options.memory)))
    throw InvalidInput(fmt::format("memory is {}; it must be a time above 0", *options.memory));
  const LinkModel modelled(link, options.objective);
  const Model& model = modelled.model;
  PolicyIteration max_min(model, solver.checkpoint);
  const Range proven =
      max_min.run(Game(model, model.ranges, Extreme::min),
                  {.tolerance = solver.tolerance, .method = solver.method, .trace = solver.trace});
  const Bracket value = bracket_of(proven, solver.tolerance, reward_scale(model));

  const TableCover cover = cover_ranges(modelled, max_min.policy, solver);
  AdaptivePolicy policy{.link = link,
                        .objective = options.objective,
                        .states = modelled.states,
                        .tree = RateTree(link, cover.rates, cover.regret),
                        .memory = options.memory.value_or(default_memory(link)),
                        .guarantee = options.objective == Objective::loss ? negated(value) : value,
                        .points = cover.rates.size()};
  double left = 0;
  for (std::size_t point = 0; point < policy.points; ++point)
    left += cover.regret[policy.tree.table_for(cover.rates[point])][point];
  if (cover.gap > 0) policy.coverage = 1 - left / static_cast<double>(policy.points) / cover.gap;

  const std::vector<std::size_t> used = policy.tree.renumber();
  policy.tables = used.size();
  policy.admitted.resize(policy.states.size() * link.classes.size());
  modelled.for_each_decision([&](std::size_t state, std::span<const int>, std::size_t k, Index d) {
    for (std::size_t table = 0; table < used.size(); ++table) {
      if (cover.tables[used[table]].action[d] == model.first_action[d])
        policy.admitted[state * link.classes.size() + k] |= 1U << table;
    }
  });
  policy.account = account_terms(link, options.objective, max_min, proven.low,
                                 policy.adapts() ? cover.mean_optimum - proven.low : 0);
  return policy;
}

}  // namespace holdfast
