#include "controller/link/link_model.hpp"

#include <algorithm>

#include "controller/model/error.hpp"

namespace holdfast {

LinkModel::LinkModel(const Link& modelled, Objective objective)
    : LinkModel(modelled, Counts::apart(modelled), objective) {}

LinkModel::LinkModel(Link modelled, Counts counted, Objective objective)
    : LinkFrame(std::move(modelled), std::move(counted)) {
  if (link.has_queues()) throw InvalidInput(std::string(no_tables_for_queues));
  const std::size_t classes = link.classes.size();
  const std::vector<double> costs = link.costs();
  const bool for_loss = objective == Objective::loss;
  model.arcs.reserve((for_loss ? 3 : 2) * classes * states.size());
  model.first_arc.reserve((2 * classes + 1) * states.size() + 1);
  const auto add_arc = [&](Index target, Index rate, double reward) {
    model.arcs.push_back({target, rate});
    if (for_loss) model.arc_reward.push_back(reward);
  };
  std::vector<int> near(states.classes());
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    std::ranges::copy(calls, near.begin());
    const auto lose = [&](Index k) {
      if (for_loss) add_arc(static_cast<Index>(state), k, -costs[k]);
    };
    double throughput = 0;
    for (std::size_t count = 0; count < calls.size(); ++count) {
      throughput += calls[count] * counts.link.classes[count].reward();
      if (calls[count] > 0)
        add_arc(neighbour(near, count, -1), departure_rate(count, calls[count]), 0);
    }
    for (Index k = 0; k < classes && for_loss; ++k) {
      if (!states.fits(calls, counts.of_class[k])) lose(k);
    }
    model.end_action();
    model.end_decision();
    for (Index k = 0; k < classes; ++k) {
      if (!states.fits(calls, counts.of_class[k])) continue;
      add_arc(neighbour(near, counts.of_class[k], 1), k, 0);
      model.end_action();
      lose(k);
      model.end_action();
      model.end_decision();
    }
    model.end_state(for_loss ? 0 : throughput);
  });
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
