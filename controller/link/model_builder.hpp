#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "controller/link/link_frame.hpp"
#include "controller/model/policy.hpp"

namespace holdfast {

/// Turns counts and moves into a Model.
///
/// A state is a list of counts: the calls in service first, and then any that a kind of model adds,
/// such as the lengths of queues. Two kinds of event move it. One of a count's calls ends, or a
/// call is offered. A kind of model says where each leads, and the builder makes the arcs, actions
/// and decisions.
class ModelBuilder : public LinkFrame {
 public:
  struct Event {
    enum class Kind : std::uint8_t { departure, hang_up, retry, resume, started, queued, blocked };

    Kind kind = Kind::departure;
    std::uint8_t subject = 0;  ///< the count, the queue, or the class that is offered
    bool is_repeat = false;    ///< of an offer: it is not its call's first attempt
    bool is_retried = false;   ///< of an attempt that is lost: another will follow

    bool is_offer() const { return kind >= Kind::started; }
    bool is_failure() const {
      return (kind == Kind::blocked || kind == Kind::hang_up) && !is_retried;
    }
  };

  ModelBuilder(const ModelBuilder&) = delete;
  ModelBuilder& operator=(const ModelBuilder&) = delete;
  virtual ~ModelBuilder() = default;

 protected:
  /// The rate of an outcome that needs no arc, since it changes nothing and earns nothing.
  static constexpr Index no_rate = ~Index{0};

  /// One outcome of an event.
  struct Move {
    Event event;
    Index rate = no_rate;
    std::span<const int> to;
    bool is_alternative = false;  ///< to the move before; together they make a decision
    double reward = 0;
    bool is_tied = false;  ///< to the move before; they share the rate of one event by chance
  };
  using Visit = std::function<void(const Move&)>;

  ModelBuilder(Link modelled, Counts counted);

  /// Adds a count whose calls end one by one, at the rates that add_multiples() returned.
  void add_ending(Event event, std::size_t count, Index one_call);

  /// The endings' moves, and then each class's.
  void for_each_move(std::span<const int> from, const Visit& visit);
  /// The next state. Its sure moves make up its first decision, and each event with alternatives is
  /// one more. If `apart`, every event is a decision. Arcs keep the order of the moves, unless a
  /// sure one follows an alternative and the state is not `apart`.
  void add_state(std::span<const int> from, double reward, bool apart = false);
  /// The same for a state with moves of its own.
  void add_state(const std::function<void(const Visit&)>& moves, double reward, bool apart);

  /// The model's rate of class k's new calls, while so many of its sources are busy.
  Index offer_rate(std::size_t k, int busy);

  ThinnedRates thinned{model};

  /// Whether the moves' rewards go into the model.
  bool keeps_arc_rewards = false;

 private:
  /// A state's number in the model.
  virtual Index number_of(std::span<const int> state) const = 0;
  // These may change `to`, which starts as the state with only that call gone, or as it was.
  virtual void end_call(const Move& move, std::span<const int> /*from*/, std::span<int> /*to*/,
                        const Visit& visit) {
    visit(move);
  }
  virtual void offer_call(std::size_t k, std::span<int> to, const Visit& visit) = 0;

  struct Ending {
    Event event;
    std::size_t count;
    Index one_call;
  };
  struct Outcome {
    Arc arc;
    double reward;
    bool is_alternative, is_tied;
  };
  void add_arcs(std::size_t first, std::size_t end);

  std::vector<Ending> endings_;
  std::vector<int> to_;
  std::vector<Outcome> outcomes_;  // of the state that is being added
};

}  // namespace holdfast
