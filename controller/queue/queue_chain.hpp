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
/// Each thing that can happen in a state is one arc, or two if chance decides what follows. The
/// calls of a line beyond its brim are its *excess*, which the state does not tell. An event that
/// takes calls from such a line so has an action for each number of them that the excess may
/// replace. The first action is for no excess.
///
/// An excess of callers who retry also acts by itself, at a rate without bound. A state with such a
/// brim is therefore entered through a *pause*: a state in which any number of them may act. The
/// pauses follow the listed states. See drift.cpp for why that bounds the chain.
class QueueChain final : public ModelBuilder {
 public:
  struct Excess {
    Index arc = 0;
    Index line = 0;
    int change = 0;
  };

  QueueChain(Link modelled, std::shared_ptr<const QueueStates> queue_states);

  int waiting(Index state, std::size_t line) const { return waiting_[state * lines() + line]; }
  bool at_brim(Index state, std::size_t line) const {
    return listed->is_cut(line) && waiting(state, line) == listed->cuts[line];
  }
  std::size_t lines() const { return listed->cuts.size(); }
  std::size_t queues() const { return listed->layout.queues.size(); }
  Index first_pause() const { return static_cast<Index>(listed->size()); }
  /// The first arc of class k's new calls in a state, for no excess.
  Index offer_arc(Index state, std::size_t k) const;

  /// Nature's answer. `actions` are those that it was given for, if the model has choices.
  std::optional<RateTable> rate_table(std::span<const double> arc_rate,
                                      std::span<const Index> actions) const;

  std::shared_ptr<const QueueStates> listed;
  std::vector<Event> events;   ///< per arc
  std::vector<Excess> excess;  ///< in the order of the arcs

 private:
  // A state's counts are the calls in service, and then each line's length.
  Index number_of(std::span<const int> state) const override;
  void end_call(const Move& move, std::span<const int> from, std::span<int> to,
                const Visit& visit) override;
  void offer_call(std::size_t k, std::span<int> to, const Visit& visit) override;

  void add_lines();
  /// Whether the excess of a line can change the listed state by itself.
  bool acts(std::size_t line) const;
  void add_pauses(std::span<const int> paused);

  // These visit an event's outcomes from `to`, and leave that as it was.
  void attempt(Event offer, Index rate, std::span<int> to, const Visit& visit);
  void lose(Event event, std::size_t k, Index rate, std::span<int> to, const Visit& visit);
  /// With one more call in a line, or in its excess.
  void take_into(std::size_t line, Move move, std::span<int> to, const Visit& visit);
  /// Keeps the event and the excess of the arc that the move will be. All actions of an event but
  /// its first are alternatives.
  void take(Move move, const Visit& visit);

  std::vector<int> waiting_;  // per state, then per line
  std::vector<Index> entry_;  // per listed state: its pause, or itself. Empty if none has a pause.
  std::vector<int> change_;   // per line: of the excess, in the move that is being made
  bool has_action_ = false;   // the event that is being listed
  bool is_resuming_ = false;
};

}  // namespace holdfast
