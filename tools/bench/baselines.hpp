#pragma once

#include <cstdint>
#include <vector>

namespace holdfast::bench {

/// A link under admit-all, as a hand-written simulator would take it.
struct Workload {
  int capacity = 0;
  std::vector<int> size;
  std::vector<double> arrival_rate;
  std::vector<double> holding_rate;
};

/// Gillespie's direct method on std::mt19937_64. Returns the mean bandwidth in use.
double direct_baseline(const Workload& link, std::uint64_t events);

/// An event list in std::priority_queue, on std::mt19937_64. Returns the mean bandwidth in use.
double heap_baseline(const Workload& link, std::uint64_t events);

}  // namespace holdfast::bench
