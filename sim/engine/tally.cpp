#include "sim/engine/tally.hpp"

#include <cmath>
#include <limits>

#include "controller/link/methods.hpp"

namespace holdfast {

Tally::Tally(const Link& link, bool timed, std::size_t slots) {
  const std::size_t classes = link.classes.size();
  fates.resize(classes);
  by_slot.resize(slots * classes);
  for (auto* list : {&ended, &call_time, &expected, &refused}) list->resize(classes);
  if (!link.has_queues()) {
    surprise.resize(surprises);
    return;
  }
  growth.resize(classes);
  if (has_backlog(link)) {
    backlog_growth.resize(classes);
    vain_time.resize(classes);
  }
  if (!timed) return;
  answered_wait.resize(classes);
  waits.resize(classes * WaitBins::count);
}

Tally& Tally::add(const Tally& other, double factor) {
  for (const auto number : numbers) this->*number += factor * other.*number;
  for (const auto list : lists) {
    for (std::size_t i = 0; i < std::min((this->*list).size(), (other.*list).size()); ++i)
      (this->*list)[i] += factor * (other.*list)[i];
  }
  for (const auto list : lists_of_fates) {
    for (std::size_t i = 0; i < std::min((this->*list).size(), (other.*list).size()); ++i)
      (this->*list)[i].add((other.*list)[i], factor);
  }
  return *this;
}

Tally Tally::without_bins() const {
  Tally small = *this;
  small.waits = std::vector<double>();
  return small;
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
