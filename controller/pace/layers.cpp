#include "controller/pace/layers.hpp"

#include <map>
#include <utility>

namespace holdfast {
namespace {

constexpr Index no_origin = ~Index{0};
/// Building a layer's arc and ordering its state for elimination, in multiply-adds.
constexpr double work_per_layered_arc = 400;

std::vector<double> values_at(const std::vector<Index>& origins,
                              const std::vector<double>& values) {
  std::vector<double> copies(values.empty() ? 0 : origins.size());
  for (std::size_t i = 0; i < copies.size(); ++i)
    copies[i] = origins[i] == no_origin ? 0 : values[origins[i]];
  return copies;
}

}  // namespace

Layers::Layers(const Model& base, std::span<const std::vector<RateRange>> rates,
               const Jumps& jumps) {
  model.unichain = base.unichain;
  model.drifts = base.drifts;
  for (const std::vector<RateRange>& own : rates)
    model.ranges.insert(model.ranges.end(), own.begin(), own.end());
  std::map<double, Index> jump_rates;
  const Jump add_jump = [&](std::size_t layer, Index state, double rate) {
    const auto [known, is_new] = jump_rates.emplace(rate, static_cast<Index>(model.ranges.size()));
    if (is_new) model.ranges.push_back({rate, rate});
    model.arcs.push_back({static_cast<Index>(layer * base.states() + state), known->second});
    arc_origin_.push_back(no_origin);
  };
  const auto copy_decision = [&](Index decision, Index first_state, Index first_rate) {
    for (const Index action : base.actions_of(decision)) {
      for (const Index arc : base.arcs_of(action)) {
        model.arcs.push_back(
            {first_state + base.arcs[arc].target, first_rate + base.arcs[arc].rate});
        arc_origin_.push_back(arc);
      }
      model.end_action();
    }
    model.end_decision();
  };

  Index first_rate = 0;
  for (std::size_t layer = 0; layer < rates.size(); ++layer) {
    const Index first_state = model.states();
    const bool is_frozen = rates[layer].empty();
    for (Index state = 0; state < base.states(); ++state) {
      for (const Index decision : base.decisions_of(state)) {
        if (!is_frozen) copy_decision(decision, first_state, first_rate);
      }
      jumps(layer, state, add_jump);
      model.end_action();
      model.end_decision();
      model.end_state(0);
      state_origin_.push_back(is_frozen ? no_origin : state);
    }
    first_rate += static_cast<Index>(rates[layer].size());
  }
}

Earnings Layers::lifted(const Earnings& rewards) const {
  return {values_at(state_origin_, rewards.state), values_at(arc_origin_, rewards.arc)};
}

LayeredAverage::LayeredAverage(Layers layers, const Allowance* allowance,
                               const SolveOptions& options, double most_work)
    : layers_(std::move(layers)),
      enclosure_(layers_.model, allowance != nullptr ? &allowance_ : nullptr, options.checkpoint) {
  if (allowance != nullptr) {
    Earnings own = layers_.lifted({allowance->state, allowance->arc});
    allowance_ = {std::move(own.state), std::move(own.arc)};
  }
  enclosure_.prefer_elimination(elimination_per_state * layers_.model.states());
  enclosure_.limit_work(most_work);
}

Range LayeredAverage::of(const Earnings& base_rewards, const Goal& goal) {
  return enclosure_.run(layers_.lifted(base_rewards), Extreme::max, goal);
}

double LayeredAverage::work() const {
  return enclosure_.work() + work_per_layered_arc * static_cast<double>(layers_.model.arcs.size());
}

}  // namespace holdfast
