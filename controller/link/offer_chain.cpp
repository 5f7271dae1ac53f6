#include "controller/link/offer_chain.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace holdfast {
namespace {

constexpr Index unreached = ~Index{0};

}  // namespace

OfferChain::OfferChain(Link modelled, AdmissionPolicy policy, Counts counted)
    : ModelBuilder(std::move(modelled), std::move(counted)),
      policy_(std::move(policy)),

      by_class_(link.classes.size()),
      number_(states.size(), unreached) {
  number_reached_states();
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    if (number_[state] == unreached) return;
    for (std::size_t k = 0; k < link.classes.size(); ++k)
      admit_.push_back(chance_of_admission(calls, k));
    add_state(calls, 0);
  });
}

double OfferChain::chance_of_admission(std::span<const int> calls, std::size_t k) {
  counts.spread(calls, by_class_);
  return policy_.probability(by_class_, k);
}

void OfferChain::offer_call(std::size_t k, std::span<int> to, const Visit& visit) {
  const auto subject = static_cast<std::uint8_t>(k);
  const double chance = link.classes[k].arrival_rate.high > 0 ? chance_of_admission(to, k) : 0;
  if (chance == 0) return visit({{Event::Kind::blocked, subject}, subject, to});
  ++to[counts.of_class[k]];
  visit({{Event::Kind::started, subject}, thinned(subject, chance), to});
}

/// A depth-first search, whose stack holds the counts of each state in turn.
void OfferChain::number_reached_states() {
  std::vector<int> calls(states.classes()), pending = calls;
  const Visit reach = [&](const Move& move) {
    if (std::exchange(number_[states.index(move.to)], 0) == unreached)
      pending.insert(pending.end(), move.to.begin(), move.to.end());
  };
  for (number_[0] = 0; !pending.empty();) {
    std::copy(pending.end() - std::ssize(calls), pending.end(), calls.begin());
    pending.resize(pending.size() - calls.size());
    for_each_move(calls, reach);
  }
  Index reached = 0;
  for (Index& number : number_) number = number == unreached ? unreached : reached++;
}

/// A transition that admits with chance p stands for 1/p offered calls. Nature so has one arrival
/// rate to choose in a state, for the admitted and the lost calls together.
template <class Value>
std::vector<double> OfferChain::on_offers(Value value) const {
  std::vector<double> rewards(model.arcs.size());
  for (Index state = 0; state < model.states(); ++state) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const double chance = admit(state, k);
      rewards[offer_arc(state, k)] = value(k, chance) / (chance > 0 ? chance : 1);
    }
  }
  return rewards;
}

std::vector<double> OfferChain::offered(std::span<const double> worth) const {
  return on_offers([&](std::size_t k, double /*chance*/) { return worth[k]; });
}

std::vector<double> OfferChain::lost(std::span<const double> worth) const {
  return on_offers([&](std::size_t k, double chance) { return worth[k] * (1 - chance); });
}

std::vector<double> OfferChain::refusal_chances(std::size_t k) const {
  std::vector<double> chances(model.states());
  for (Index state = 0; state < model.states(); ++state) chances[state] = 1 - admit(state, k);
  return chances;
}

bool OfferChain::reward_throughput() {
  // By Little's law, a weight above the count's own can be paid on admission for a mean holding
  // time.
  std::vector<double> extra;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    const double above = calls.reward() - counts.link.classes[counts.of_class[k]].reward();
    if (above != 0 && calls.holding_rate.width() > 0) return false;
    extra.push_back(above / calls.holding_rate.low);
  }
  if (std::ranges::any_of(extra, [](double reward) { return reward != 0; }))
    model.arc_reward = on_offers([&](std::size_t k, double chance) { return extra[k] * chance; });
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    for (std::size_t count = 0; count < calls.size() && number_[state] != unreached; ++count)
      model.state_reward[number_[state]] += calls[count] * counts.link.classes[count].reward();
  });
  return true;
}

Index OfferChain::number_by_class(std::span<const int> calls) const {
  if (!counts.any_shared()) return number_of(calls);
  std::array<int, most_classes> merged;
  std::fill_n(merged.begin(), calls.size(), 0);
  for (std::size_t k = 0; k < calls.size(); ++k) merged[counts.of_class[k]] += calls[k];
  return number_of(merged);
}

RateTable OfferChain::rate_table(std::span<const double> arc_rate) const {
  const std::size_t classes = link.classes.size();
  const StateSpace apart(link);
  RateTable table{std::vector(apart.size() * classes, RateTable::high_arrival)};
  const auto is_high = [&](Index arc) {
    return arc_rate[arc] == model.ranges[model.arcs[arc].rate].high;
  };
  std::vector<int> merged(states.classes());
  apart.for_each([&](std::size_t listed, std::span<const int> calls) {
    std::ranges::fill(merged, 0);
    for (std::size_t k = 0; k < classes; ++k) merged[counts.of_class[k]] += calls[k];
    const Index state = number_[states.index(merged)];
    for (std::size_t k = 0; k < classes && state != unreached; ++k) {
      const auto before = std::span(merged).first(counts.of_class[k]);
      const auto departure = model.first_arc[state] + static_cast<Index>(std::ranges::count_if(
                                                          before, [](int n) { return n > 0; }));
      table.entries[listed * classes + k] = static_cast<std::uint8_t>(
          (is_high(offer_arc(state, k)) ? RateTable::high_arrival : 0) |
          (calls[k] > 0 && is_high(departure) ? RateTable::high_holding : 0));
    }
  });
  return table;
}

}  // namespace holdfast
