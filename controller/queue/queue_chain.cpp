#include "controller/queue/queue_chain.hpp"

#include <algorithm>

namespace holdfast {

QueueChain::QueueChain(Link modelled, std::shared_ptr<const QueueStates> queue_states)
    : ModelBuilder(std::move(modelled), queue_states->counts), listed(std::move(queue_states)) {
  const LinkRates nominal = link.nominal_rates();
  for (const double rate : nominal.patience) patience.push_back({rate});
  model.drifts = true;
  for (std::size_t queue = 0; queue < queues(); ++queue) {
    const std::size_t k = listed->layout.queues[queue].classes[0];
    const Range range = link.classes[k].patience();
    const Affine rate = add_parameter(&LinkRates::patience, k, range);
    for (const std::size_t own : listed->layout.queues[queue].classes) patience[own] = rate;
    if (range.high > 0)
      add_ending({Event::Kind::hang_up, static_cast<std::uint8_t>(queue)}, states.classes() + queue,
                 add_multiples(rate, range, listed->cuts[queue], k));
  }
  std::vector<int> state;
  listed->for_each([&](std::span<const int> calls, std::span<const int> waiting) {
    waiting_.insert(waiting_.end(), waiting.begin(), waiting.end());
    state.assign(calls.begin(), calls.end());
    state.insert(state.end(), waiting.begin(), waiting.end());
    bool at_a_brim = false;
    for (std::size_t queue = 0; queue < queues(); ++queue)
      at_a_brim = at_a_brim || listed->at_brim(waiting, queue);
    add_state(state, 0, at_a_brim);
  });
}

Index QueueChain::number_of(std::span<const int> state) const {
  return static_cast<Index>(listed->index(state.first(states.classes()), state.last(queues())));
}

void QueueChain::take(const Move& move, const Visit& visit) {
  events.push_back(move.event);
  visit(move);
}

void QueueChain::offer_call(std::size_t k, std::span<int> to, const Visit& visit) {
  using enum Event::Kind;
  const std::span<int> calls = to.first(states.classes()), lengths = to.last(queues());
  const auto offer = [&](Event::Kind outcome, bool is_alternative = false) {
    take({{outcome, static_cast<std::uint8_t>(k)}, static_cast<Index>(k), to, is_alternative},
         visit);
  };
  const std::optional<std::size_t> queue = listed->layout.of_class[k];
  if (listed->admits(calls, k)) {
    ++calls[counts.of_class[k]];
    offer(started);
  } else if (!queue || lengths[*queue] == listed->layout.queues[*queue].places) {
    offer(blocked);
  } else if (lengths[*queue] < listed->cuts[*queue]) {
    ++lengths[*queue];
    offer(queued);
  } else {
    if (!listed->saturated[*queue])
      excess.push_back({static_cast<Index>(events.size()), static_cast<Index>(*queue), 1});
    offer(queued);
    if (listed->layout.queues[*queue].places) offer(blocked, true);
  }
}

void QueueChain::end_call(const Move& move, std::span<const int> from, std::span<int> to,
                          const Visit& visit) {
  const std::span<int> calls = to.first(states.classes()), lengths = to.last(queues());
  const std::span<const int> before = from.last(queues());
  for (std::size_t queue = 0; queue < queues() && move.event.kind == Event::Kind::departure;
       ++queue) {
    const std::size_t k = listed->layout.queues[queue].classes[0];
    for (; lengths[queue] > 0 && listed->admits(calls, k); --lengths[queue])
      ++calls[counts.of_class[k]];
  }
  for (std::size_t queue = 0; queue < queues(); ++queue) {
    if (listed->saturated[queue] && listed->at_brim(before, queue)) lengths[queue] = before[queue];
  }
  // The excess may replace any of the calls that a queue at its brim has lost.
  const std::vector<int> bare(lengths.begin(), lengths.end());
  Move outcome = move;
  for (bool more = true; more; outcome.is_alternative = true) {
    for (Index queue = 0; queue < queues(); ++queue) {
      if (lengths[queue] > bare[queue])
        excess.push_back({static_cast<Index>(events.size()), queue, bare[queue] - lengths[queue]});
    }
    take(outcome, visit);
    more = false;
    for (std::size_t queue = 0; queue < queues() && !more; ++queue) {
      more = listed->at_brim(before, queue) && lengths[queue] < before[queue];
      lengths[queue] = more ? lengths[queue] + 1 : bare[queue];
    }
  }
}

Index QueueChain::offer_arc(Index state, std::size_t k) const {
  Index arc = model.arcs_from(state).front();
  while (!events[arc].is_offer() || events[arc].subject != k) ++arc;
  return arc;
}

RateTable QueueChain::rate_table(std::span<const double> arc_rate,
                                 std::span<const Index> actions) const {
  const std::size_t classes = link.classes.size();
  RateTable table{
      .entries = std::vector<std::uint8_t>(model.states() * classes),
      .number = [numbered = listed](std::span<const int> calls, std::span<const int> waiting) {
        return numbered->index_by_class(calls, waiting);
      }};
  const auto mark = [&](Index state, Index arc) {
    if (arc_rate[arc] != model.ranges[model.arcs[arc].rate].high) return;
    const auto [kind, subject] = events[arc];
    for (std::size_t k = 0; k < classes; ++k) {
      std::uint8_t& entry = table.entries[state * classes + k];
      if (kind == Event::Kind::departure && counts.of_class[k] == subject)
        entry |= RateTable::high_holding;
      if (kind == Event::Kind::hang_up && listed->layout.of_class[k] == subject)
        entry |= RateTable::high_patience;
      if (events[arc].is_offer() && k == subject) entry |= RateTable::high_arrival;
    }
  };
  for (Index state = 0; state < model.states(); ++state) {
    for (const Index decision : model.decisions_of(state)) {
      for (const Index arc : model.arcs_of(actions.empty() ? decision : actions[decision]))
        mark(state, arc);
    }
  }
  if (model.states() > most_states_with_rates) return table;
  listed->for_each([&](std::span<const int> calls, std::span<const int> waiting) {
    const std::size_t first = table.states.size();
    table.states.resize(first + 2 * classes);
    counts.spread(calls, std::span(table.states).subspan(first));
    for (std::size_t queue = 0; queue < queues(); ++queue)
      table.states[first + classes + listed->layout.queues[queue].classes[0]] = waiting[queue];
  });
  return table;
}

}  // namespace holdfast
