#pragma once

#include <memory>

#include "controller/link/measure.hpp"
#include "controller/link/model_builder.hpp"
#include "controller/link/rate_table.hpp"
#include "controller/queue/queue_states.hpp"
#include "controller/solve/enclosure.hpp"

namespace holdfast {

/// A link with queues under a rule, as a model without rewards.
///
/// Each thing that can happen in a state is one arc. The calls of a queue beyond its brim are its
/// *excess*, which the state does not tell. An event that takes calls from such a queue so has an
/// action for each number of them that the excess may replace. The first action is for no excess.
class QueueChain final : public ModelBuilder {
 public:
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

  /// Nature's answer. `actions` are those that it was given for, if the model has choices.
  RateTable rate_table(std::span<const double> arc_rate, std::span<const Index> actions) const;

  std::shared_ptr<const QueueStates> listed;
  std::vector<Event> events;   ///< per arc
  std::vector<Excess> excess;  ///< in the order of the arcs

 private:
  // A state's counts are the calls in service, and then each queue's length.
  Index number_of(std::span<const int> state) const override;
  void end_call(const Move& move, std::span<const int> from, std::span<int> to,
                const Visit& visit) override;
  void offer_call(std::size_t k, std::span<int> to, const Visit& visit) override;
  /// Keeps the event of the arc that the move will be.
  void take(const Move& move, const Visit& visit);

  std::vector<int> waiting_;  // per state, then per queue
};

}  // namespace holdfast
