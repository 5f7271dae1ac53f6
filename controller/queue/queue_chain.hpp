#pragma once

#include <memory>

#include "controller/link/link_frame.hpp"
#include "controller/link/measure.hpp"
#include "controller/link/rate_table.hpp"
#include "controller/queue/queue_states.hpp"
#include "controller/solve/enclosure.hpp"

namespace holdfast {

/// A link with queues under a rule, as a model without rewards.
///
/// Each thing that can happen in a state is one arc. The calls of a queue beyond its brim are its
/// *excess*, which the state does not tell. An event that takes calls from such a queue so has an
/// action for each number of them that the excess may replace. The first action is for no excess.
class QueueChain : public LinkFrame {
 public:
  struct Event {
    enum class Kind : std::uint8_t { departure, hang_up, started, queued, blocked };

    Kind kind = Kind::departure;
    std::uint8_t subject = 0;  ///< the count, the queue, or the class that is offered

    bool is_offer() const { return kind >= Kind::started; }
  };
  struct Excess {
    Index arc = 0;
    Index queue = 0;
    int change = 0;
  };

  QueueChain(Link modelled, std::shared_ptr<const QueueStates> queue_states);

  int waiting(Index state, std::size_t queue) const { return waiting_[state * queues() + queue]; }
  bool at_brim(Index state, std::size_t queue) const {
    return listed->is_cut(queue) && waiting(state, queue) == listed->cuts[queue];
  }
  std::size_t queues() const { return listed->cuts.size(); }
  /// Class k's arc in a state, for no excess.
  Index offer_arc(Index state, std::size_t k) const;

  /// With the patience.
  LinkRates all_rates_at(const Point& point) const;
  /// Nature's answer. `actions` are those that it was given for, if the model has choices.
  RateTable rate_table(std::span<const double> arc_rate, std::span<const Index> actions) const;

  std::shared_ptr<const QueueStates> listed;
  std::vector<Event> events;   ///< per arc
  std::vector<Excess> excess;  ///< in the order of the arcs

 private:
  void add_state(std::span<const int> calls, std::span<const int> waiting);
  void add_offer(std::size_t k);
  void add_removal(Event event, Index rate, std::span<const int> before);
  void add_arc(Event event, Index rate);

  std::vector<Affine> patience_;      // per queue
  std::vector<Index> one_waiting_;    // per queue: the rate for one call; those for more follow
  std::vector<int> waiting_;          // per state, then per queue
  std::vector<int> calls_, lengths_;  // of the state that an event leads to
  bool apart_ = false;                // whether each event of this state is a decision of its own
};

}  // namespace holdfast
