#include "sim/engine/workload_lanes.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace holdfast {
namespace {

using Places = std::vector<std::uint32_t>;

Places every_other(const Places& places, std::size_t first) {
  Places some;
  for (std::size_t i = first; i < places.size(); i += 2) some.push_back(places[i]);
  return some;
}

/// Batcher's odd–even merge of two sorted runs (Knuth, Section 5.3.4). Returns the places that then
/// hold the values in order.
Places merge_runs(const Places& one, const Places& other,
                  std::vector<WorkloadLanes::Comparator>& network) {
  if (one.empty() || other.empty()) return one.empty() ? other : one;
  if (one.size() == 1) {
    Places merged = one;
    for (const std::uint32_t place : other) {
      network.push_back({merged.back(), place});
      merged.push_back(place);
    }
    return merged;
  }
  const Places even = merge_runs(every_other(one, 0), every_other(other, 0), network);
  const Places odd = merge_runs(every_other(one, 1), every_other(other, 1), network);
  Places merged;
  for (std::size_t i = 0; i < even.size(); ++i) {
    merged.push_back(even[i]);
    if (i < odd.size()) merged.push_back(odd[i]);
    if (i < odd.size() && i + 1 < even.size()) network.push_back({odd[i], even[i + 1]});
  }
  return merged;
}

}  // namespace

WorkloadLanes::WorkloadLanes(std::size_t servers) : free_at(std::max(servers, front)) {
  for (Row<float>& row : free_at) row.fill(std::numeric_limits<float>::infinity());
  // A front's length is a power of two, so each merge leaves the values in the order of the places.
  for (std::size_t length = front; length < servers; length *= growth) {
    Places one(length), other(std::min(growth * length, servers) - length);
    std::iota(one.begin(), one.end(), 0);
    std::iota(other.begin(), other.end(), length);
    merge_runs(one, other, merges.emplace_back());
  }
}

}  // namespace holdfast
