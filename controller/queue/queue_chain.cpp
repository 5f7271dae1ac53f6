#include "controller/queue/queue_chain.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "controller/link/rate_kinds.hpp"

namespace holdfast {

QueueChain::QueueChain(Link modelled, std::shared_ptr<const QueueStates> queue_states)
    : ModelBuilder(std::move(modelled), queue_states->counts),
      listed(std::move(queue_states)),
      change_(lines()) {
  model.drifts = lines() > 0;
  add_lines();
  std::vector<int> state, paused;
  Index pauses = 0;
  if (!listed->layout.orbits.empty()) {
    listed->for_each([&](std::span<const int> calls, std::span<const int> waiting) {
      bool pauses_here = false;
      for (std::size_t line = 0; line < lines(); ++line)
        pauses_here = pauses_here || (listed->at_brim(waiting, line) && acts(line));
      entry_.push_back(pauses_here ? first_pause() + pauses++ : static_cast<Index>(entry_.size()));
      if (!pauses_here) return;
      paused.insert(paused.end(), calls.begin(), calls.end());
      paused.insert(paused.end(), waiting.begin(), waiting.end());
    });
  }
  listed->for_each([&](std::span<const int> calls, std::span<const int> waiting) {
    waiting_.insert(waiting_.end(), waiting.begin(), waiting.end());
    state.assign(calls.begin(), calls.end());
    state.insert(state.end(), waiting.begin(), waiting.end());
    bool at_a_brim = false;
    for (std::size_t line = 0; line < lines(); ++line)
      at_a_brim = at_a_brim || listed->at_brim(waiting, line);
    add_state(state, 0, at_a_brim);
  });
  if (pauses > 0) add_pauses(paused);
}

void QueueChain::add_lines() {
  const QueueLayout& layout = listed->layout;
  const LinkRates nominal = link.nominal_rates();
  for (const double rate : nominal.patience) patience.push_back({rate});
  for (const double rate : nominal.retry) retry.push_back({rate});
  for (std::size_t line = 0; line < lines(); ++line) {
    const std::size_t k = layout.class_of(line);
    const bool is_queue = line < queues();
    const Range range = is_queue ? link.classes[k].patience() : link.classes[k].retry_rate();
    const Affine rate =
        add_parameter(is_queue ? &LinkRates::patience : &LinkRates::retry, k, range);
    if (is_queue) {
      for (const std::size_t own : layout.queues[line].classes) patience[own] = rate;
    } else {
      retry[k] = rate;
    }
    if (range.high > 0)
      add_ending({is_queue ? Event::Kind::hang_up : Event::Kind::retry,
                  static_cast<std::uint8_t>(is_queue ? line : k)},
                 states.classes() + line, add_multiples(rate, range, listed->cuts[line], k));
  }
}

bool QueueChain::acts(std::size_t line) const {
  const std::size_t k = listed->layout.class_of(line);
  return listed->layout.orbit_of(k) && (line >= queues() || link.classes[k].patience().high > 0);
}

/// A pause may also count any class's attempts as started or as lost, at the most that there can be
/// in the long run. It so earns no less than the chain does, whatever the rewards on those events.
void QueueChain::add_pauses(std::span<const int> paused) {
  using enum Event::Kind;
  const auto constant = [&](double rate) {
    return add_multiples({rate}, Range::exactly(rate), 1, 0);
  };
  const Index pace = constant(10 * std::ranges::max(model.ranges, {}, &RateRange::high).high);
  std::vector<std::pair<Event, Index>> counted;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const auto subject = static_cast<std::uint8_t>(k);
    const Index most =
        constant(1.01 * link.classes[k].arrival_rate.high * link.classes[k].most_attempts());
    counted.insert(counted.end(), {{{started, subject}, most}, {{blocked, subject}, most}});
    if (const std::optional<std::size_t> queue = listed->layout.of_class[k])
      counted.push_back({{hang_up, static_cast<std::uint8_t>(*queue)}, most});
  }
  std::vector<int> to(states.classes() + lines());
  const std::span<const int> lengths = std::span(to).last(lines());
  const auto moves = [&](const Visit& visit) {
    has_action_ = false;
    is_resuming_ = true;
    take({{resume}, pace, to}, visit);
    is_resuming_ = false;
    for (std::size_t line = 0; line < lines(); ++line) {
      if (!listed->at_brim(lengths, line) || !acts(line)) continue;
      const std::size_t k = listed->layout.class_of(line);
      change_[line] = -1;
      line < queues() ? lose({hang_up, static_cast<std::uint8_t>(line)}, k, pace, to, visit)
                      : attempt({started, static_cast<std::uint8_t>(k), true}, pace, to, visit);
      change_[line] = 0;
    }
    for (const auto& [event, rate] : counted) {
      has_action_ = false;
      take({event, no_rate, to}, visit);
      take({event, rate, to}, visit);
    }
  };
  for (; !paused.empty(); paused = paused.subspan(to.size())) {
    std::ranges::copy(paused.first(to.size()), to.begin());
    waiting_.insert(waiting_.end(), lengths.begin(), lengths.end());
    add_state(moves, 0, true);
  }
}

Index QueueChain::number_of(std::span<const int> state) const {
  const auto number =
      static_cast<Index>(listed->index(state.first(states.classes()), state.last(lines())));
  return entry_.empty() || is_resuming_ ? number : entry_[number];
}

void QueueChain::take(Move move, const Visit& visit) {
  move.is_alternative = !move.is_tied && std::exchange(has_action_, true);
  if (move.rate != no_rate) {
    for (Index line = 0; line < lines(); ++line) {
      if (change_[line] != 0)
        excess.push_back({static_cast<Index>(events.size()), line, change_[line]});
    }
    events.push_back(move.event);
  }
  visit(move);
}

void QueueChain::take_into(std::size_t line, Move move, std::span<int> to, const Visit& visit) {
  int& length = to[states.classes() + line];
  int& grown = length < listed->cuts[line] ? length : change_[line];
  const int step = &grown == &length || (listed->is_cut(line) && !listed->saturated[line]) ? 1 : 0;
  grown += step;
  take(move, visit);
  grown -= step;
}

void QueueChain::lose(Event event, std::size_t k, Index rate, std::span<int> to,
                      const Visit& visit) {
  const std::optional<std::size_t> orbit = listed->layout.orbit_of(k);
  if (!orbit) return take({event, rate, to}, visit);
  const double share = link.classes[k].retry->share;
  take({event, thinned(rate, 1 - share), to}, visit);
  event.is_retried = true;
  take_into(*orbit, {.event = event, .rate = thinned(rate, share), .to = to, .is_tied = true}, to,
            visit);
}

void QueueChain::attempt(Event offer, Index rate, std::span<int> to, const Visit& visit) {
  using enum Event::Kind;
  const std::size_t k = offer.subject;
  const std::span<int> calls = to.first(states.classes()), lengths = to.last(lines());
  const auto as = [&](Event::Kind outcome) {
    return Event{outcome, offer.subject, offer.is_repeat};
  };
  const std::optional<std::size_t> queue = listed->layout.of_class[k];
  if (const double chance = listed->chance_of_admission(calls, k); chance > 0) {
    ++calls[counts.of_class[k]];
    take({as(started), thinned(rate, chance), to}, visit);
    --calls[counts.of_class[k]];
    if (chance < 1)
      take({.event = as(blocked), .rate = thinned(rate, 1 - chance), .to = to, .is_tied = true},
           visit);
    return;
  }
  const std::optional<int> places = queue ? listed->layout.queues[*queue].places : 0;
  if (queue && lengths[*queue] != places) take_into(*queue, {as(queued), rate, to}, to, visit);
  // At a brim, the excess may have taken the last place.
  if (!queue || lengths[*queue] == places || (places && listed->at_brim(lengths, *queue)))
    lose(as(blocked), k, rate, to, visit);
}

void QueueChain::offer_call(std::size_t k, std::span<int> to, const Visit& visit) {
  const Event offer{Event::Kind::started, static_cast<std::uint8_t>(k)};
  const std::span<const int> lengths = to.last(lines());
  int busy = to[counts.of_class[k]];
  bool may_be_busier = false;
  for (std::size_t line = 0; line < lines() && link.classes[k].sources; ++line) {
    if (listed->layout.class_of(line) != k) continue;
    busy += lengths[line];
    may_be_busier = may_be_busier || listed->at_brim(lengths, line);
  }
  has_action_ = false;
  attempt(offer, offer_rate(k, busy), to, visit);
  // The excess may hold all the other sources.
  if (may_be_busier) take({offer, no_rate, to}, visit);
}

void QueueChain::end_call(const Move& move, std::span<const int> from, std::span<int> to,
                          const Visit& visit) {
  const std::span<int> calls = to.first(states.classes()), lengths = to.last(lines());
  const std::span<const int> before = from.last(lines());
  const auto [kind, subject, is_repeat, is_retried] = move.event;
  for (std::size_t queue = 0; queue < queues() && kind == Event::Kind::departure; ++queue) {
    const std::size_t k = listed->layout.class_of(queue);
    for (; lengths[queue] > 0 && listed->admits(calls, k); --lengths[queue])
      ++calls[counts.of_class[k]];
  }
  for (std::size_t queue = 0; queue < queues(); ++queue) {
    if (listed->saturated[queue] && listed->at_brim(before, queue)) lengths[queue] = before[queue];
  }
  has_action_ = false;
  // The excess may replace any of the calls that a line at its brim has lost.
  for (bool more = true; more;) {
    if (kind == Event::Kind::retry) {
      attempt({Event::Kind::started, subject, true}, move.rate, to, visit);
    } else if (kind == Event::Kind::hang_up) {
      lose(move.event, listed->layout.class_of(subject), move.rate, to, visit);
    } else {
      take(move, visit);
    }
    more = false;
    for (std::size_t line = 0; line < lines() && !more; ++line) {
      more = listed->at_brim(before, line) && lengths[line] < before[line];
      const int step = more ? 1 : change_[line];
      lengths[line] += step;
      change_[line] -= step;
    }
  }
}

Index QueueChain::offer_arc(Index state, std::size_t k) const {
  Index arc = model.arcs_from(state).front();
  while (!events[arc].is_offer() || events[arc].subject != k || events[arc].is_repeat) ++arc;
  return arc;
}

std::optional<RateTable> QueueChain::rate_table(std::span<const double> arc_rate,
                                                std::span<const Index> actions) const {
  const std::size_t classes = link.classes.size();
  RateTable table{
      .entries = std::vector<std::uint8_t>(first_pause() * classes),
      .number = [numbered = listed](std::span<const int> calls, std::span<const int> waiting) {
        return numbered->index_by_class(calls, waiting);
      }};
  const auto mark = [&](Index state, Index arc) {
    if (arc_rate[arc] != model.ranges[model.arcs[arc].rate].high) return;
    const Event event = events[arc];
    for (std::size_t k = 0; k < classes; ++k) {
      std::uint8_t& entry = table.entries[state * classes + k];
      if (event.kind == Event::Kind::departure && counts.of_class[k] == event.subject)
        entry |= RateTable::high_holding;
      if (event.kind == Event::Kind::hang_up && listed->layout.of_class[k] == event.subject)
        entry |= RateTable::high_patience;
      if (event.is_offer() && k == event.subject)
        entry |= event.is_repeat ? RateTable::high_retry : RateTable::high_arrival;
    }
  };
  for (Index state = 0; state < first_pause(); ++state) {
    for (const Index decision : model.decisions_of(state)) {
      for (const Index arc : model.arcs_of(actions.empty() ? decision : actions[decision]))
        mark(state, arc);
    }
  }
  if (!link.has_queues()) {
    if (!is_listable(link)) return std::nullopt;
    RateTable by_class;
    StateSpace(link).for_each([&](std::size_t, std::span<const int> calls) {
      // A state that the rule never reaches is not listed.
      const std::size_t state = std::min<std::size_t>(table.number(calls, {}), first_pause() - 1);
      std::ranges::copy(std::span(table.entries).subspan(state * classes, classes),
                        std::back_inserter(by_class.entries));
    });
    return by_class;
  }
  if (first_pause() > most_states_with_rates) return table;
  listed->for_each([&](std::span<const int> calls, std::span<const int> waiting) {
    const std::size_t first = table.states.size();
    table.states.resize(first + (rate_kinds_of(link).size() - 1) * classes);
    counts.spread(calls, std::span(table.states).subspan(first));
    for (std::size_t line = 0; line < lines(); ++line)
      table.states[first + (line < queues() ? 1 : 2) * classes + listed->layout.class_of(line)] =
          waiting[line];
  });
  return table;
}

}  // namespace holdfast
