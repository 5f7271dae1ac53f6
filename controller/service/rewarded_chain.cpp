#include "controller/service/rewarded_chain.hpp"

#include <algorithm>

#include "controller/link/methods.hpp"
#include "controller/link/offer_chain.hpp"
#include "controller/queue/listed_queues.hpp"

namespace holdfast {
namespace {

std::optional<RewardedChain> chain_of_lost_calls(const Link& link, const AdmissionPolicy& policy,
                                                 Measure measure,
                                                 const RewardedChain::AreAlike& are_alike,
                                                 double most) {
  const Counts merged = Counts::merged(link, policy);
  const Counts counts = Counts::merged_where(link, [&](std::size_t j, std::size_t k) {
    return merged.of_class[j] == merged.of_class[k] && are_alike(j, k) &&
           (measure == Measure::loss() || link.classes[j].reward() == link.classes[k].reward());
  });
  if (!is_listable(counts.link) || count_states(counts.link) > most) return std::nullopt;
  const auto chain = std::make_shared<OfferChain>(link, policy, counts);
  if (measure == Measure::throughput()) chain->reward_throughput();
  return RewardedChain{
      .frame = chain,
      .rewards = {chain->model.state_reward,
                  measure == Measure::loss() ? chain->lost(link.costs()) : std::vector<double>()},
      .allowance = std::nullopt,
      .number = [chain](std::span<const int> calls, std::span<const int> /*waiting*/) {
        return chain->number_by_class(calls);
      }};
}

std::optional<RewardedChain> chain_with_queues(const Link& link, const AdmissionPolicy& policy,
                                               Measure measure,
                                               const RewardedChain::AreAlike& are_alike,
                                               double most, const SolveOptions& options) {
  const auto is_exact = [&](const Counts& counts) {
    const std::vector<double> costs = link.costs();
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const std::size_t j = counts.first_class[counts.of_class[k]];
      if (j != k &&
          (!are_alike(j, k) ||
           (measure == Measure::loss() ? costs[j] != costs[k]
                                       : link.classes[j].reward() != link.classes[k].reward())))
        return false;
    }
    return true;
  };
  const std::optional<QueueLayout> layout = QueueLayout::of(link, policy.rule());
  if (!layout || !is_exact(layout->counts(link, policy.rule(), false))) return std::nullopt;
  Link limited = link;
  limited.max_states = std::min(link.max_states.value_or(most), most);
  const std::shared_ptr<ListedQueues> queues =
      ListedQueues::of(limited, policy, is_exact(layout->counts(link, policy.rule(), true)),
                       options.tolerance < 1e-4 ? usual_depth : usual_depth / 2, options);
  if (!queues) return std::nullopt;
  const QueueChain& chain = queues->chain();
  Earnings rewards = queues->earnings(measure);
  std::optional<Allowance> allowance =
      chain.excess.empty() ? std::nullopt : allowance_for(chain, queues->drain(), rewards);
  return RewardedChain{
      .frame = {queues, &chain},
      .rewards = std::move(rewards),
      .allowance = std::move(allowance),
      .number = [listed = chain.listed](std::span<const int> calls, std::span<const int> waiting) {
        return listed->index_by_class(calls, waiting);
      }};
}

}  // namespace

std::optional<RewardedChain> RewardedChain::of(const Link& link, const AdmissionPolicy& policy,
                                               Measure measure, const AreAlike& are_alike,
                                               double most, const SolveOptions& options) {
  if (!methods::changing_rates.handles(features_of(link, policy))) return std::nullopt;
  return !methods::loss_bounds.handles(link)
             ? chain_with_queues(link, policy, measure, are_alike, most, options)
             : chain_of_lost_calls(link, policy, measure, are_alike, most);
}

}  // namespace holdfast
