#include "controller/link/link_model.hpp"

#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"

namespace holdfast {

template <class Visit>
void LinkModel::for_each_decision(Visit visit) const {
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    Index decision = model.first_decision[state];
    for (std::size_t k = 0; k < calls.size(); ++k) {
      if (states.fits(calls, k)) visit(state, calls, k, ++decision);
    }
  });
}

/// Rate k is class k's arrival rate. `holding_` gets each class's holding rate.
void LinkModel::add_parameters() {
  ParameterSet& set = model.parameters;
  const auto add = [&](const std::string& name, Range range) {
    if (range.width() == 0) return Affine{range.low};
    set.names.push_back(name);
    set.box.push_back(range);
    set.nominal.push_back(range.middle());
    return Affine{0, {{static_cast<Index>(set.box.size() - 1), 1}}};
  };
  for (const CallClass& calls : link.classes) {
    model.rates.push_back(add(calls.name + ".arrival_rate", calls.arrival_rate));
  }
  std::optional<Index> shared;
  for (const CallClass& calls : link.classes) {
    const Range range = calls.holding_rate;
    if (!shared || range.width() == 0) {
      holding_.push_back(add(calls.name + ".holding_rate", range));
      if (link.shared_holding && range.width() > 0) shared = holding_.back().terms[0].parameter;
      continue;
    }
    const Range leader = set.box[*shared];
    // Proportional ranges keep the model free of constants, which saves the search a dimension.
    const double ratio = range.high / leader.high;
    if (std::abs(ratio * leader.low - range.low) <= 1e-15 * range.low) {
      holding_.push_back({0, {{*shared, ratio}}});
    } else {
      const double slope = range.width() / leader.width();
      holding_.push_back({range.low - slope * leader.low, {{*shared, slope}}});
    }
  }
}

LinkModel::LinkModel(Link modelled) : link(std::move(modelled)), states(link) {
  add_parameters();
  const std::size_t classes = link.classes.size();
  std::vector<Index> one_call(classes);  // the rate of a single call's departure; n calls follow
  for (std::size_t k = 0; k < classes; ++k) {
    one_call[k] = static_cast<Index>(model.rates.size());
    for (int calls = 1; calls <= link.capacity / link.classes[k].size; ++calls) {
      model.rates.emplace_back().add(holding_[k], calls);
    }
  }
  for (const Affine& rate : model.rates) {
    model.ranges.push_back(rate_range(rate, model.parameters.box));
  }
  model.unichain = true;  // every call ends, so every state leads to the empty link

  model.arcs.reserve(2 * classes * states.size());
  model.first_arc.reserve((2 * classes + 1) * states.size() + 1);
  std::vector<int> neighbour(classes);
  states.for_each([&](std::size_t /*state*/, std::span<const int> calls) {
    std::ranges::copy(calls, neighbour.begin());
    const auto add_arc = [&](std::size_t k, int step, Index rate) {
      neighbour[k] += step;
      model.arcs.push_back({static_cast<Index>(states.index(neighbour)), rate});
      neighbour[k] -= step;
    };
    double throughput = 0;
    for (std::size_t k = 0; k < classes; ++k) {
      throughput += calls[k] * link.classes[k].reward();
      if (calls[k] > 0) add_arc(k, -1, one_call[k] + static_cast<Index>(calls[k]) - 1);
    }
    model.end_action();
    model.end_decision();
    for (std::size_t k = 0; k < classes; ++k) {
      if (!states.fits(calls, k)) continue;
      add_arc(k, 1, static_cast<Index>(k));
      model.end_action();
      model.end_action();
      model.end_decision();
    }
    model.end_state(throughput);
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

LinkRates LinkModel::rates_at(const Point& point) const {
  LinkRates rates;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const Range range = link.classes[k].holding_rate;
    rates.arrival.push_back(model.rates[k].at(point));
    rates.holding.push_back(std::clamp(holding_[k].at(point), range.low, range.high));
  }
  return rates;
}

RateTable LinkModel::rate_table(const Chain& chain, const Bias& bias, Extreme nature) const {
  const std::size_t classes = states.classes();
  std::vector<std::size_t> class_of(classes);  // by rate
  for (std::size_t k = 0; k < classes; ++k) {
    class_of.insert(class_of.end(), static_cast<std::size_t>(link.capacity / link.classes[k].size),
                    k);
    class_of[k] = k;
  }
  const std::uint8_t otherwise = nature == Extreme::max ? RateTable::high_arrival : 0;
  RateTable table{std::vector(states.size() * classes, otherwise)};
  const Model& reached = chain.model;
  for (Index from = 0; from < reached.states(); ++from) {
    const Index state = chain.origin[from];
    // The chain keeps the order of arcs, so the two lists can be walked together.
    Index full = model.first_arc[model.first_action[model.first_decision[state]]];
    for (const Index arc : reached.arcs_of(from)) {
      const Index to = reached.arcs[arc].target;
      while (model.arcs[full].target != chain.origin[to]) ++full;
      std::uint8_t& entry = table.entries[state * classes + class_of[model.arcs[full].rate]];
      const unsigned bit = to > from ? RateTable::high_arrival : RateTable::high_holding;
      const bool high = sign_of(nature) * (bias[to] - bias[from]) <= 0;
      entry = static_cast<std::uint8_t>(high ? entry | bit : entry & ~bit);
    }
  }
  return table;
}

}  // namespace holdfast
