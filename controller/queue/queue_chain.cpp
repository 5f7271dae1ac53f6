#include "controller/queue/queue_chain.hpp"

#include <algorithm>

namespace holdfast {

QueueChain::QueueChain(Link modelled, std::shared_ptr<const QueueStates> queue_states)
    : LinkFrame(std::move(modelled), queue_states->counts), listed(std::move(queue_states)) {
  const LinkRates nominal = link.nominal_rates();
  model.drifts = true;
  for (std::size_t queue = 0; queue < queues(); ++queue) {
    const std::size_t k = listed->layout.queues[queue].classes[0];
    const Range range = link.classes[k].patience();
    patience_.push_back(
        add_parameter(link.classes[k].name + ".patience_rate", range, nominal.patience[k]));
    one_waiting_.push_back(
        add_multiples(patience_.back(), range, range.high > 0 ? listed->cuts[queue] : 0, k));
  }
  listed->for_each(
      [&](std::span<const int> calls, std::span<const int> waiting) { add_state(calls, waiting); });
}

void QueueChain::add_state(std::span<const int> calls, std::span<const int> waiting) {
  waiting_.insert(waiting_.end(), waiting.begin(), waiting.end());
  const auto reset = [&] {
    calls_.assign(calls.begin(), calls.end());
    lengths_.assign(waiting.begin(), waiting.end());
  };
  apart_ = false;
  for (std::size_t queue = 0; queue < queues(); ++queue)
    apart_ = apart_ || listed->at_brim(waiting, queue);

  for (std::size_t count = 0; count < calls.size(); ++count) {
    if (calls[count] == 0) continue;
    reset();
    --calls_[count];
    for (std::size_t queue = 0; queue < queues(); ++queue) {
      const std::size_t k = listed->layout.queues[queue].classes[0];
      for (; lengths_[queue] > 0 && listed->admits(calls_, k); --lengths_[queue])
        ++calls_[counts.of_class[k]];
    }
    add_removal({Event::Kind::departure, static_cast<std::uint8_t>(count)},
                departure_rate(count, calls[count]), waiting);
  }
  for (std::size_t queue = 0; queue < queues(); ++queue) {
    if (waiting[queue] == 0 || listed->layout.queues[queue].patience_rate.high == 0) continue;
    reset();
    add_removal({Event::Kind::hang_up, static_cast<std::uint8_t>(queue)},
                one_waiting_[queue] + static_cast<Index>(--lengths_[queue]), waiting);
  }
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    reset();
    add_offer(k);
  }
  if (!apart_) {
    model.end_action();
    model.end_decision();
  }
  model.end_state(0);
}

void QueueChain::add_arc(Event event, Index rate) {
  model.arcs.push_back({static_cast<Index>(listed->index(calls_, lengths_)), rate});
  events.push_back(event);
  if (apart_) model.end_action();
}

void QueueChain::add_offer(std::size_t k) {
  using enum Event::Kind;
  const auto offer = [&](Event::Kind outcome) {
    add_arc({outcome, static_cast<std::uint8_t>(k)}, static_cast<Index>(k));
  };
  const std::optional<std::size_t> queue = listed->layout.of_class[k];
  if (listed->admits(calls_, k)) {
    ++calls_[counts.of_class[k]];
    offer(started);
  } else if (!queue || lengths_[*queue] == listed->layout.queues[*queue].places) {
    offer(blocked);
  } else if (lengths_[*queue] < listed->cuts[*queue]) {
    ++lengths_[*queue];
    offer(queued);
  } else {
    excess.push_back({static_cast<Index>(model.arcs.size()), static_cast<Index>(*queue), 1});
    offer(queued);
    if (listed->layout.queues[*queue].places) offer(blocked);
  }
  if (apart_) model.end_decision();
}

/// `lengths_` is what the event leaves of the lengths `before`, without any excess.
void QueueChain::add_removal(Event event, Index rate, std::span<const int> before) {
  const std::vector<int> bare = lengths_;
  for (bool more = true; more;) {
    for (Index queue = 0; queue < queues(); ++queue) {
      if (lengths_[queue] > bare[queue])
        excess.push_back(
            {static_cast<Index>(model.arcs.size()), queue, bare[queue] - lengths_[queue]});
    }
    add_arc(event, rate);
    more = false;
    for (std::size_t queue = 0; queue < queues() && !more; ++queue) {
      more = listed->at_brim(before, queue) && lengths_[queue] < before[queue];
      lengths_[queue] = more ? lengths_[queue] + 1 : bare[queue];
    }
  }
  if (apart_) model.end_decision();
}

Index QueueChain::offer_arc(Index state, std::size_t k) const {
  Index arc = model.arcs_from(state).front();
  while (!events[arc].is_offer() || events[arc].subject != k) ++arc;
  return arc;
}

LinkRates QueueChain::all_rates_at(const Point& point) const {
  LinkRates rates = rates_at(point);
  rates.patience = link.nominal_rates().patience;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (const auto queue = listed->layout.of_class[k])
      rates.patience[k] = patience_[*queue].at(point);
  }
  return rates;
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
