#include <optional>

#include "controller/link/methods.hpp"
#include "sim/engine/replication.hpp"

namespace holdfast {
namespace {

class EventBatch final : public Batch {
 public:
  explicit EventBatch(Replication replication) : replication_(std::move(replication)) {}

  void advance(double duration, std::span<Tally> tallies) override {
    // A copy lies in this thread's own memory, away from the cache lines of other replications.
    Replication running = *replication_;
    Tally tally = tallies[0];
    running.advance(duration, tally);
    tallies[0] = tally;
    replication_.emplace(std::move(running));
  }

 private:
  std::optional<Replication> replication_;
};

class EventEngine final : public Engine {
 public:
  EventEngine(Link link, Control control, std::vector<HoldingLaw> laws,
              std::vector<HoldingLaw> patience_laws)
      : link_(std::move(link)),
        control_(std::move(control)),
        gate_(link_, control_.policy),
        laws_(std::move(laws)),
        patience_laws_(std::move(patience_laws)) {}

  std::size_t batch_size() const override { return 1; }

  std::unique_ptr<Batch> start(const Traffic& traffic, StreamKey first) override {
    if (std::holds_alternative<ReactiveRates>(traffic) && !states_ && !link_.has_queues())
      states_.emplace(link_);
    return std::make_unique<EventBatch>(Replication(link_, control_, gate_, laws_, patience_laws_,
                                                    traffic, states_ ? &*states_ : nullptr, first));
  }

 private:
  Link link_;
  Control control_;
  Gate gate_;
  std::vector<HoldingLaw> laws_, patience_laws_;
  std::optional<StateSpace> states_;
};

}  // namespace

std::unique_ptr<Engine> event_engine(const Link& link, const Control& control,
                                     const std::vector<HoldingLaw>& laws,
                                     const std::vector<HoldingLaw>& patience_laws) {
  methods::event_engine.require(features_of(link, control.policy));
  return std::make_unique<EventEngine>(link, control, laws, patience_laws);
}

}  // namespace holdfast
