#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "sim/engine/control.hpp"
#include "sim/engine/tally.hpp"
#include "sim/traffic/holding_law.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/traffic.hpp"

namespace holdfast {

/// Some replications that run together, and can be run on.
class Batch {
 public:
  virtual ~Batch() = default;
  /// Simulates `duration` more seconds, and adds what happened to one tally per replication.
  virtual void advance(double duration, std::span<Tally> tallies) = 0;
};

/// A simulator for one link under one policy. It is told nothing that the solver computed beyond
/// the policy and the traffic, so it is an independent witness.
class Engine {
 public:
  virtual ~Engine() = default;
  virtual std::size_t batch_size() const = 0;
  /// Starts batch_size() replications, numbered from the key's. The batch refers to this engine and
  /// to `traffic`. Not for concurrent use, though the batches may run concurrently.
  virtual std::unique_ptr<Batch> start(const Traffic& traffic, StreamKey first) = 0;
};

/// A discrete-event simulation of individual calls. Each list of laws has one entry per class, or
/// none.
std::unique_ptr<Engine> event_engine(const Link& link, const Control& control,
                                     const std::vector<HoldingLaw>& laws,
                                     const std::vector<HoldingLaw>& patience_laws = {});

/// One replication per vector lane, for exponential holding times and patience. It uses 32-bit
/// lanes only where they keep the rates' effect on the calls in service within the share
/// `resolution`.
std::unique_ptr<Engine> vector_engine(const Link& link, const Control& control, double resolution);

/// Whether counts describe the link's queues under this traffic, as the vector engine needs.
/// Classes of one priority must be alike at fixed rates.
bool counts_suffice(const Link& link, const AdmissionPolicy& policy, const Traffic& traffic);

/// One replication per vector lane, for any laws, where calls of one size are served in their order
/// of arrival. It needs workloads_suffice() for each traffic.
std::unique_ptr<Engine> workload_engine(const Link& link, const Control& control,
                                        const std::vector<HoldingLaw>& laws,
                                        const std::vector<HoldingLaw>& patience_laws);

/// Whether the times at which the servers come free describe the link under this traffic, and
/// single precision keeps them within the share `resolution`.
bool workloads_suffice(const Link& link, const Control& control, const Traffic& traffic,
                       double resolution);

/// One replication per vector lane, for queues under any rule and with any patience. It needs
/// waiting_calls_suffice() for each traffic.
std::unique_ptr<Engine> waiting_engine(const Link& link, const Control& control,
                                       const std::vector<HoldingLaw>& patience_laws);

/// Whether the waiting calls and the counts of those in service describe the link: at fixed rates,
/// and with exponential holding times.
bool waiting_calls_suffice(const Link& link, const Control& control,
                           const std::vector<HoldingLaw>& laws, const Traffic& traffic,
                           double resolution);

/// What a change of rates counts for in a Tally's effort, on the event engine.
inline double steps_per_redraw(const Link& link) {
  return 0.5 + 0.3 * static_cast<double>(link.classes.size());
}
/// The same for each time that a lane stops the workload kernel.
inline constexpr double steps_per_stop = 60;
/// The same for each call that the kernel of waiting calls follows.
inline constexpr double steps_per_delay = 8;

/// Whether both engines take each change of rate from the replication's RatePath.
bool follows_rate_path(const Link& envelope, double dwell);

/// Replications start from different states, so that they disagree until the start is forgotten.
/// Kind 0 is the empty link; kind k + 1 holds as many calls of class k as the policy admits.
std::size_t start_kind(std::size_t replication, std::size_t classes);
std::vector<int> start_state(const Link& envelope, const AdmissionPolicy& policy,
                             std::size_t replication);

/// The vector instruction sets that were compiled and that this machine can run, best first.
std::vector<std::string> instruction_sets();
/// Makes the vector engine use one of them or, given "", the best. For tests and benchmarks.
void use_instruction_set(const std::string& name);

}  // namespace holdfast
