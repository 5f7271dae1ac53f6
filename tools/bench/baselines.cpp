#include "tools/bench/baselines.hpp"

#include <numeric>
#include <queue>
#include <random>

namespace holdfast::bench {
namespace {

struct Counts {
  explicit Counts(std::size_t classes) : calls(classes), offered(classes), blocked(classes) {}

  bool offer(const Workload& link, std::size_t k) {
    ++offered[k];
    if (used + link.size[k] > link.capacity) {
      ++blocked[k];
      return false;
    }
    ++calls[k];
    used += link.size[k];
    return true;
  }
  void release(const Workload& link, std::size_t k) {
    --calls[k];
    used -= link.size[k];
  }

  std::vector<int> calls;
  std::vector<std::uint64_t> offered, blocked;
  int used = 0;
};

}  // namespace

double direct_baseline(const Workload& link, std::uint64_t events) {
  std::mt19937_64 random(events);
  std::exponential_distribution<double> exponential;
  std::uniform_real_distribution<double> uniform;
  const std::size_t classes = link.size.size();
  const double arrivals = std::reduce(link.arrival_rate.begin(), link.arrival_rate.end());
  Counts counts(classes);
  double time = 0;
  double area = 0;
  for (std::uint64_t event = 0; event < events; ++event) {
    double total = arrivals;
    for (std::size_t k = 0; k < classes; ++k) total += counts.calls[k] * link.holding_rate[k];
    const double wait = exponential(random) / total;
    time += wait;
    area += wait * counts.used;
    double pick = uniform(random) * total;
    std::size_t k = 0;
    if (pick < arrivals) {
      while (k + 1 < classes && (pick -= link.arrival_rate[k]) >= 0) ++k;
      counts.offer(link, k);
    } else {
      pick -= arrivals;
      while (k + 1 < classes && (pick -= counts.calls[k] * link.holding_rate[k]) >= 0) ++k;
      if (counts.calls[k] > 0) counts.release(link, k);
    }
  }
  return area / time;
}

double heap_baseline(const Workload& link, std::uint64_t events) {
  struct Event {
    double time;
    std::uint32_t k;
    bool arrival;
    bool operator<(const Event& other) const { return time > other.time; }
  };
  std::mt19937_64 random(events);
  std::exponential_distribution<double> exponential;
  std::priority_queue<Event> calendar;
  for (std::uint32_t k = 0; k < link.size.size(); ++k) {
    calendar.push({exponential(random) / link.arrival_rate[k], k, true});
  }
  Counts counts(link.size.size());
  double time = 0;
  double area = 0;
  for (std::uint64_t count = 0; count < events; ++count) {
    const auto [when, k, arrival] = calendar.top();
    calendar.pop();
    area += (when - time) * counts.used;
    time = when;
    if (!arrival) {
      counts.release(link, k);
      continue;
    }
    calendar.push({time + exponential(random) / link.arrival_rate[k], k, true});
    if (counts.offer(link, k)) {
      calendar.push({time + exponential(random) / link.holding_rate[k], k, false});
    }
  }
  return area / time;
}

}  // namespace holdfast::bench
