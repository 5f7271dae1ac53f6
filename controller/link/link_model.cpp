#include "controller/link/link_model.hpp"

#include <algorithm>

#include "controller/link/methods.hpp"
#include "controller/model/error.hpp"

namespace holdfast {

LinkModel::LinkModel(const Link& modelled, Objective objective)
    : LinkModel(modelled, Counts::apart(modelled), objective) {}

LinkModel::LinkModel(Link modelled, Counts counted, Objective objective)
    : ModelBuilder(std::move(modelled), std::move(counted)), costs_(link.costs()) {
  methods::state_tables.require(features_of(link));
  const std::size_t classes = link.classes.size();
  const bool for_loss = keeps_arc_rewards = objective == Objective::loss;
  model.arcs.reserve((for_loss ? 3 : 2) * classes * states.size());
  model.first_arc.reserve((2 * classes + 1) * states.size() + 1);
  states.for_each([&](std::size_t, std::span<const int> calls) {
    double throughput = 0;
    for (std::size_t count = 0; count < calls.size(); ++count)
      throughput += calls[count] * counts.link.classes[count].reward();
    add_state(calls, for_loss ? 0 : throughput);
  });
}

void LinkModel::offer_call(std::size_t k, std::span<int> to, const Visit& visit) {
  const auto subject = static_cast<std::uint8_t>(k);
  const bool fits = states.fits(to, counts.of_class[k]);
  const Index rate = offer_rate(k, to[counts.of_class[k]]);
  if (fits) {
    ++to[counts.of_class[k]];
    visit({{Event::Kind::started, subject}, rate, to});
    --to[counts.of_class[k]];
  }
  visit(
      {{Event::Kind::blocked, subject}, keeps_arc_rewards ? rate : no_rate, to, fits, -costs_[k]});
}

Policy LinkModel::policy_of(const AdmissionPolicy& admission) const {
  if (!admission.belongs_to(link)) {
    throw InvalidInput("the policy was made for a link with another capacity or other sizes");
  }
  Policy policy = Policy::first_actions(model);
  if (admission.is_randomized()) policy.probabilities.assign(model.actions(), 1);
  for_each_decision([&](std::size_t, std::span<const int> calls, std::size_t k, Index decision) {
    const double admit = admission.probability(calls, k);
    if (admission.is_randomized()) {
      policy.probabilities[model.first_action[decision]] = admit;
      policy.probabilities[model.first_action[decision] + 1] = 1 - admit;
    }
    if (admit == 0) ++policy.action[decision];
  });
  return policy;
}

AdmissionPolicy LinkModel::admission_of(const Policy& policy) const {
  std::vector<double> table(states.size() * states.classes());
  for_each_decision([&](std::size_t state, std::span<const int>, std::size_t k, Index decision) {
    table[state * states.classes() + k] =
        policy.probability(decision, model.first_action[decision]);
  });
  return AdmissionPolicy::from_table(link, std::move(table));
}

RateTable LinkModel::rate_table(const Chain& chain, const Bias& bias, Extreme nature) const {
  const std::size_t classes = states.classes();
  const std::uint8_t otherwise = nature == Extreme::max ? RateTable::high_arrival : 0;
  RateTable table{std::vector(states.size() * classes, otherwise)};
  std::vector<int> near(classes);
  Index from = 0;
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    if (from == chain.origin.size() || chain.origin[from] != state) return;
    std::ranges::copy(calls, near.begin());
    const auto choose = [&](std::size_t k, int step, unsigned bit) {
      const Index target = neighbour(near, k, step);
      for (const Index arc : chain.model.arcs_of(from)) {
        const Index to = chain.model.arcs[arc].target;
        if (chain.origin[to] != target) continue;
        std::uint8_t& entry = table.entries[state * classes + k];
        const bool high = sign_of(nature) * (bias[to] - bias[from]) <= 0;
        entry = static_cast<std::uint8_t>(high ? entry | bit : entry & ~bit);
      }
    };
    for (std::size_t k = 0; k < classes; ++k) {
      if (states.fits(calls, k)) choose(k, 1, RateTable::high_arrival);
      if (calls[k] > 0) choose(k, -1, RateTable::high_holding);
    }
    ++from;
  });
  return table;
}

void LinkModel::keep_frame_only() {
  model = {.arcs = {},
           .state_reward = {},
           .action_reward = {},
           .arc_reward = {},
           .action_total = {},
           .rates = std::move(model.rates),
           .ranges = std::move(model.ranges),
           .paces = {},
           .parameters = std::move(model.parameters),
           .state_names = {}};
}

}  // namespace holdfast
