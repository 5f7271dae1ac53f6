#include "sim/engine/tally.hpp"

#include <cmath>
#include <limits>

namespace holdfast {

Tally::Tally(const Link& link, bool timed, std::size_t slots) {
  const std::size_t classes = link.classes.size();
  by_slot.resize(slots * classes * slot_lists.size());
  for (auto* list : {&offered, &blocked, &ended, &call_time, &expected, &refused})
    list->resize(classes);
  if (!link.has_queues()) {
    surprise.resize(surprises);
    return;
  }
  for (auto* list : {&abandoned, &delayed, &wait_time, &growth}) list->resize(classes);
  if (!timed) return;
  for (auto* list : {&in_time, &answered_wait}) list->resize(classes);
  waits.resize(classes * WaitBins::count);
}

Tally& Tally::add(const Tally& other, double factor) {
  for (const auto number : numbers) this->*number += factor * other.*number;
  for (const auto list : lists) {
    for (std::size_t i = 0; i < std::min((this->*list).size(), (other.*list).size()); ++i)
      (this->*list)[i] += factor * (other.*list)[i];
  }
  return *this;
}

Tally Tally::of_slot(const Link& link, std::size_t slot) const {
  Tally own(link);
  own.in_time.resize(in_time.size());
  const double* count = &by_slot[slot * offered.size() * slot_lists.size()];
  for (std::size_t k = 0; k < offered.size(); ++k) {
    for (const auto list : slot_lists) {
      if (!(own.*list).empty()) (own.*list)[k] = *count;
      ++count;
    }
  }
  return own;
}

/// Waits in a busy link are about a holding time over the root of the calls in service.
WaitBins::WaitBins(const Link& link, std::size_t k) {
  const CallClass& calls = link.classes[k];
  const double servers =
      std::clamp(calls.arrival_rate.high / calls.holding_rate.low, 1.0, 1.0 * link.capacity);
  per_least_ = std::ldexp(1.0, std::ilogb(calls.holding_rate.middle() * std::sqrt(servers)) + 12);
}

double WaitBins::end_of(std::size_t bin) const {
  if (++bin == count) return std::numeric_limits<double>::infinity();
  return std::ldexp(1 + static_cast<double>(bin % per_octave) / per_octave,
                    static_cast<int>(bin / per_octave)) /
         per_least_;
}

}  // namespace holdfast
