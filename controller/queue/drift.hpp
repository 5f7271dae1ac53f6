#pragma once

#include <optional>
#include <vector>

#include "controller/queue/queue_chain.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// A proof that the excess of some lines drains, at all rates in the ranges and however they move.
struct Drain {
  /// Per line: the work in one of its calls. It is 0 for a line that the proof leaves out.
  std::vector<double> weight;
  double rate = 0;   ///< at which their excess work falls, at least
  double burst = 0;  ///< bounds Σ weight × ∫ excess dt, for each call that arrives at a brim

  bool covers(std::size_t line) const { return weight[line] > 0; }
};

/// For as many of the cut lines as it can, leaving out those `without`. Adds to `work`.
Drain prove_drain(const QueueChain& chain, std::vector<bool> without, const SolveOptions& options,
                  double& work);

/// Whether a queue without a limit is proven to grow for ever, at all rates in the ranges.
bool proves_growth(const QueueChain& chain, std::size_t queue, const SolveOptions& options,
                   double& work);

/// What makes the chain's model bound the queues that it stands for, under these rewards or their
/// negatives. Each call of the queue `waiting` earns 1 a second, in its excess too. Nothing if that
/// has no bound, since the queue may grow for ever.
std::optional<Allowance> allowance_for(const QueueChain& chain, const Drain& drain,
                                       const Earnings& rewards,
                                       std::optional<std::size_t> waiting = std::nullopt);

}  // namespace holdfast
