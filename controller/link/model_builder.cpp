#include "controller/link/model_builder.hpp"

#include <algorithm>

namespace holdfast {

ModelBuilder::ModelBuilder(Link modelled, Counts counted)
    : LinkFrame(std::move(modelled), std::move(counted)) {
  for (std::size_t count = 0; count < states.classes(); ++count)
    add_ending({Event::Kind::departure, static_cast<std::uint8_t>(count)}, count,
               departure_rate(count));
}

void ModelBuilder::add_ending(Event event, std::size_t count, Index one_call) {
  endings_.push_back({event, count, one_call});
}

void ModelBuilder::for_each_move(std::span<const int> from, const Visit& visit) {
  to_.resize(from.size());
  for (const auto& [event, count, one_call] : endings_) {
    if (from[count] == 0) continue;
    std::ranges::copy(from, to_.begin());
    end_call({event, one_call + static_cast<Index>(--to_[count]), to_}, from, to_, visit);
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    std::ranges::copy(from, to_.begin());
    offer_call(k, to_, visit);
  }
}

Index ModelBuilder::offer_rate(std::size_t k, int busy) {
  const auto rate = static_cast<Index>(k);
  const std::optional<int> sources = link.classes[k].sources;
  return sources ? thinned(rate, std::max(*sources - busy, 0) / static_cast<double>(*sources))
                 : rate;
}

void ModelBuilder::add_arcs(std::size_t first, std::size_t end) {
  for (const Outcome& outcome : std::span(outcomes_).subspan(first, end - first)) {
    if (outcome.arc.rate == no_rate) continue;
    model.arcs.push_back(outcome.arc);
    if (keeps_arc_rewards) model.arc_reward.push_back(outcome.reward);
    if (!outcome.is_tied) continue;
    model.tied.resize(model.arcs.size());
    model.tied.back() = 1;
  }
}

void ModelBuilder::add_state(std::span<const int> from, double reward, bool apart) {
  add_state([this, &from](const Visit& visit) { for_each_move(from, visit); }, reward, apart);
}

void ModelBuilder::add_state(const std::function<void(const Visit&)>& moves, double reward,
                             bool apart) {
  outcomes_.clear();
  moves([this](const Move& move) {
    outcomes_.push_back({{move.rate == no_rate ? 0 : number_of(move.to), move.rate},
                         move.reward,
                         move.is_alternative,
                         move.is_tied});
  });
  const std::size_t count = outcomes_.size();
  const auto after = [&](std::size_t i) {
    return i + (i + 1 < count && outcomes_[i + 1].is_tied ? 2 : 1);
  };
  const auto goes_on = [&](std::size_t i) {
    return after(i) < count && outcomes_[after(i)].is_alternative;
  };
  const auto is_chosen = [&](std::size_t i) {
    return apart || outcomes_[i].is_alternative || goes_on(i);
  };
  if (!apart) {
    for (std::size_t i = 0; i < count; i = after(i)) {
      if (!is_chosen(i)) add_arcs(i, after(i));
    }
    model.end_action();
    model.end_decision();
  }
  for (std::size_t i = 0; i < count; i = after(i)) {
    if (!is_chosen(i)) continue;
    add_arcs(i, after(i));
    model.end_action();
    if (!goes_on(i)) model.end_decision();
  }
  model.end_state(reward);
}

}  // namespace holdfast
