#pragma once

#include <optional>
#include <span>
#include <vector>

#include "controller/solve/enclosure.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// Events on a chain's arcs, of which some are hits: such as offered calls, and those that are
/// lost.
struct Share {
  std::span<const double> hits;    ///< per transition
  std::span<const double> events;  ///< per transition
  Range event_rate;                ///< per unit of time, in the long run
  std::span<const double> state_hits =
      {};           ///< per unit of time, such as the calls that wait; may be empty
  double most = 1;  ///< that the share can be
  const Allowance* allowance = nullptr;  ///< if the model only stands for the chain
  double guess = 0;                      ///< where the iteration starts
  double most_work = infinity;           ///< after which the bracket stays as it is
};

struct ShareSolution {
  Range proven;
  std::vector<double> arc_rate;     ///< nature's answer
  std::vector<Index> actions = {};  ///< that those rates are on, if the model has choices
  double work = 0;
};

/// The greatest long-run share of hits under independent rates, by Dinkelbach's iteration. The
/// share is at most β exactly when the greatest average of hits − β × events is at most 0. With a
/// `threshold`, it is enough to know on which side of that the share lies. Needs a unichain.
ShareSolution greatest_share(const Model& chain, const Share& share, const SolveOptions& options,
                             std::optional<double> threshold = std::nullopt);

}  // namespace holdfast
