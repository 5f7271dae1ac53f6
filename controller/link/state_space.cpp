#include "controller/link/state_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "controller/model/error.hpp"

namespace holdfast {
namespace {

constexpr double most_table_entries = 16e6;
/// States × classes: by default, and as far as 32 bits can number the arcs.
constexpr double most_state_classes = 25e6, most_numbered = 1e9;

double most_listed(const Link& link) {
  const auto classes = static_cast<double>(link.classes.size());
  return std::floor(link.max_states ? std::min(*link.max_states, most_numbered / classes)
                                    : std::min<double>(most_states, most_state_classes / classes));
}

}  // namespace

int bandwidth_unit(const Link& link) {
  int unit = 0;
  for (const CallClass& calls : link.classes) unit = std::gcd(unit, calls.size);
  return unit;
}

double count_states(const Link& link) {
  const int unit = bandwidth_unit(link);
  const auto capacity = static_cast<std::size_t>(link.capacity / unit);
  if (static_cast<double>(capacity * link.classes.size()) > most_table_entries) {
    return std::numeric_limits<double>::infinity();
  }
  std::vector<double> within(capacity + 1, 1);
  for (const CallClass& calls : link.classes) {
    const auto size = static_cast<std::size_t>(calls.size / unit);
    for (std::size_t free = size; free <= capacity; ++free) within[free] += within[free - size];
  }
  return within.back();
}

bool is_listable(const Link& link) { return count_states(link) <= most_listed(link); }

std::string why_unlisted(const Link& link) {
  const double states = count_states(link);
  if (!std::isfinite(states)) return "the link has too many bandwidth units to list its states";
  return fmt::format("the link has {:.3g} states, above the limit of {:.0f} for {} classes{}",
                     states, most_listed(link), link.classes.size(),
                     states * static_cast<double>(link.classes.size()) <= most_numbered
                         ? " (solver.max_states raises it)"
                         : "");
}

StateSpace::StateSpace(const Link& link) {
  check(link);
  if (!is_listable(link)) {
    throw InvalidInput(why_unlisted(link) + "; use fewer classes or a coarser bandwidth unit");
  }
  const int unit = bandwidth_unit(link);
  capacity_ = static_cast<std::size_t>(link.capacity / unit);
  for (const CallClass& calls : link.classes) {
    sizes_.push_back(static_cast<std::size_t>(calls.size / unit));
  }
  later_.resize(classes() * (capacity_ + 1));
  std::vector<std::uint32_t> within(capacity_ + 1, 1);
  for (std::size_t k = classes(); k-- > 0;) {
    for (std::size_t free = sizes_[k]; free <= capacity_; ++free) {
      within[free] += later_[k * (capacity_ + 1) + free] = within[free - sizes_[k]];
    }
  }
  size_ = within.back();
}

bool StateSpace::next(std::span<int> calls) const noexcept {
  for (std::size_t k = classes(); k-- > 0;) {
    if (fits(calls, k)) {
      ++calls[k];
      return true;
    }
    calls[k] = 0;
  }
  return false;
}

}  // namespace holdfast
