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

void ModelBuilder::add_arc(const Outcome& outcome) {
  if (outcome.arc.rate == no_rate) return;
  model.arcs.push_back(outcome.arc);
  if (keeps_arc_rewards) model.arc_reward.push_back(outcome.reward);
}

void ModelBuilder::add_state(std::span<const int> from, double reward, bool apart) {
  outcomes_.clear();
  for_each_move(from, [this](const Move& move) {
    outcomes_.push_back({{move.rate == no_rate ? 0 : number_of(move.to), move.rate},
                         move.reward,
                         move.is_alternative});
  });
  const auto goes_on = [&](std::size_t i) {
    return i + 1 < outcomes_.size() && outcomes_[i + 1].is_alternative;
  };
  const auto is_chosen = [&](std::size_t i) {
    return apart || outcomes_[i].is_alternative || goes_on(i);
  };
  if (!apart) {
    for (std::size_t i = 0; i < outcomes_.size(); ++i) {
      if (!is_chosen(i)) add_arc(outcomes_[i]);
    }
    model.end_action();
    model.end_decision();
  }
  for (std::size_t i = 0; i < outcomes_.size(); ++i) {
    if (!is_chosen(i)) continue;
    add_arc(outcomes_[i]);
    model.end_action();
    if (!goes_on(i)) model.end_decision();
  }
  model.end_state(reward);
}

}  // namespace holdfast
