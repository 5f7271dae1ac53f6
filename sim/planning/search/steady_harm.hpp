#pragma once

#include "controller/link/target.hpp"

namespace holdfast {

/// The traffic of one slot.
struct SlotDemand {
  double length = 0;            ///< seconds
  std::vector<double> calls;    ///< per class
  std::vector<double> loads;    ///< per class, in erlangs
  std::vector<double> holding;  ///< per class: the mean, in seconds
  /// Of the factor by which the rates differ from one period to the next, whose mean is 1.
  double variance = 0;
  int least = 0;  ///< capacity; 0 if the slot is closed
};

/// Under each of the targets, the harm to a call of the slot, were the slot steady and all classes
/// one queue. It guides a search, and enters no result.
std::vector<double> steady_harms(const Link& link, const std::vector<Target>& targets,
                                 const SlotDemand& slot, int capacity);

}  // namespace holdfast
