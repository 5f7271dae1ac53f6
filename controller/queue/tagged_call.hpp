#pragma once

#include <vector>

#include "controller/queue/queue_chain.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// Per state of a chain, and however its rates move: encloses the chance that a call of class k
/// that arrives there starts within the time. Adds to `work`, and gives up on the last digits when
/// the budget ends.
std::vector<Range> chances_to_start(const QueueChain& chain, std::size_t k, double within,
                                    const SolveOptions& options, double& work);

/// The same for the last call that is in a queue in that state.
std::vector<Range> chances_of_the_last(const QueueChain& chain, std::size_t queue, double within,
                                       const SolveOptions& options, double& work);

/// As chances_to_start(), the chance that such a call hangs up.
std::vector<Range> chances_to_hang_up(const QueueChain& chain, std::size_t k,
                                      const SolveOptions& options, double& work);

/// Likewise, the mean wait of such a call. The high end is infinite where none is proven.
std::vector<Range> mean_waits(const QueueChain& chain, std::size_t k, const SolveOptions& options,
                              double& work);

}  // namespace holdfast
