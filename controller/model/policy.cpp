#include "controller/model/policy.hpp"

#include <cmath>
#include <utility>

namespace holdfast {
namespace {

/// A sum of products that keeps its digits where they cancel, as rewards of both signs do.
class ProductSum {
 public:
  explicit ProductSum(double start) : sum_(start) {}

  void add(double one, double other) {
    const double product = one * other;
    const double next = sum_ + product;
    const double taken = next - sum_;
    lost_ += std::fma(one, other, -product) + ((sum_ - (next - taken)) + (product - taken));
    sum_ = next;
  }
  double value() const { return sum_ + lost_; }

 private:
  double sum_;
  double lost_ = 0;
};

template <class Visit>
void for_each_taken(const Model& model, const Policy& policy, Index state, Visit visit) {
  for (const Index decision : model.decisions_of(state)) {
    for (const Index action : model.actions_of(decision)) {
      const double probability = policy.probability(decision, action);
      if (probability > 0) visit(action, probability);
    }
  }
}

}  // namespace

Index ThinnedRates::operator()(Index rate, double probability) {
  if (probability == 1) return rate;
  const auto [entry, fresh] =
      known_.try_emplace({rate, probability}, static_cast<Index>(chain_.rates.size()));
  if (fresh) {
    Affine thinned;
    thinned.add(chain_.rates[rate], probability);
    chain_.rates.push_back(std::move(thinned));
    if (!chain_.paces.empty()) chain_.paces.push_back(chain_.paces[rate]);
    const auto [low, high, noise] = chain_.ranges[rate];
    chain_.ranges.push_back({probability * low, probability * high, probability * noise});
  }
  return entry->second;
}

Policy any_action(const Model& model) { return {{}, std::vector<double>(model.actions(), 1)}; }

std::vector<bool> reachable_states(const Model& model, const Policy& policy) {
  std::vector<bool> reached(model.states());
  std::vector<Index> pending{model.initial};
  reached[model.initial] = true;
  while (!pending.empty()) {
    const Index state = pending.back();
    pending.pop_back();
    for_each_taken(model, policy, state, [&](Index action, double /*probability*/) {
      for (const Index arc : model.arcs_of(action)) {
        const auto [target, rate] = model.arcs[arc];
        if (model.ranges[rate].high > 0 && !reached[target]) {
          reached[target] = true;
          pending.push_back(target);
        }
      }
    });
  }
  return reached;
}

Chain chain_of(const Model& model, const Policy& policy) {
  const std::vector<bool> reached = reachable_states(model, policy);
  Chain result;
  std::vector<Index> number(model.states());
  for (Index state = 0; state < model.states(); ++state) {
    number[state] = static_cast<Index>(result.origin.size());
    if (reached[state]) result.origin.push_back(state);
  }

  Model& chain = result.model;
  chain.rates = model.rates;
  chain.ranges = model.ranges;
  chain.paces = model.paces;
  chain.parameters = model.parameters;
  chain.initial = number[model.initial];
  chain.unichain = model.unichain;
  chain.separable = model.separable;
  chain.arcs.reserve(model.arcs.size());
  ThinnedRates thinned(chain);
  // Actions merge into one per state, unless each has a total to keep.
  const bool merge = model.action_total.empty();
  const auto end_decision = [&] {
    chain.end_action();
    chain.end_decision();
  };
  for (const Index state : result.origin) {
    ProductSum reward(model.state_reward[state]);
    for_each_taken(model, policy, state, [&](Index action, double probability) {
      if (!model.action_reward.empty()) reward.add(probability, model.reward_of(action));
      for (const Index arc : model.arcs_of(action)) {
        const auto [target, rate] = model.arcs[arc];
        if (model.ranges[rate].high > 0) {
          chain.arcs.push_back({number[target], thinned(rate, probability)});
          if (!model.arc_reward.empty()) chain.arc_reward.push_back(model.arc_reward[arc]);
        }
      }
      if (merge) return;
      chain.action_total.push_back(probability * model.total_of(action));
      end_decision();
    });
    if (merge) end_decision();
    chain.end_state(reward.value());
    if (!model.state_names.empty()) chain.state_names.push_back(model.state_names[state]);
  }
  return result;
}

}  // namespace holdfast
