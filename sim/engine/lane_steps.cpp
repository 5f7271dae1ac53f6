// The steps of the vector engine that are taken one lane at a time.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "sim/engine/lanes.hpp"
#include "sim/traffic/random.hpp"

namespace holdfast {

template <class Real>
void Lanes<Real>::start_waiting_calls(std::size_t lane) {
  double free = capacity - table_offset[lane];
  for (const Class& state : classes) free -= state.calls[lane] * state.size;
  for (Class& state : classes) {
    const double fit = std::min<double>(std::floor((free - state.reserve) / state.size),
                                        state.most_calls - state.calls[lane]);
    const auto starts = static_cast<Real>(std::clamp<double>(fit, 0, state.waiting[lane]));
    state.calls[lane] += starts;
    state.waiting[lane] -= starts;
    free -= starts * state.size;
  }
}

template <class Real>
Real Lanes<Real>::Class::about_to_retry(std::size_t lane) const {
  return std::accumulate(
      orbits.begin(), orbits.end(), Real{0},
      [lane](Real sum, const Orbit& orbit) { return sum + orbit.callers[lane]; });
}

template <class Real>
double Lanes<Real>::total_rate(std::size_t lane) const {
  double total = 0;
  for (const Class& state : classes) {
    const Real busy = state.calls[lane] + state.waiting[lane] + state.about_to_retry(lane);
    total += state.arrival[lane] * ((state.sources - state.is_closed * busy) * state.per_source) +
             state.calls[lane] * state.holding[lane] + state.waiting[lane] * state.patience[lane];
    for (const Orbit& orbit : state.orbits)
      total += orbit.callers[lane] * orbit.pace * state.retry[lane];
  }
  return total;
}

template <class Real>
void Lanes<Real>::lose(Class& state, Real orbit, std::size_t lane) {
  if (state.orbits.empty() || orbit < 0) return;
  excess_random[lane] = SplitMix64(excess_random[lane])();
  if (unit_interval(excess_random[lane]) >= state.retry_share) return;
  ++state.orbits[static_cast<std::size_t>(orbit)].callers[lane];
  ++state.retried[lane];
}

template <class Real>
void Lanes<Real>::retry(Class& state, Orbit& orbit, std::size_t lane) {
  --orbit.callers[lane];
  ++state.repeats[lane];
  ++state.waiting[lane];
  start_waiting_calls(lane);
  state.delayed[lane] += state.waiting[lane] > 0 ? 1 : 0;
  if (state.waiting[lane] <= state.places) return;
  --state.waiting[lane];
  ++state.blocked[lane];
  lose(state, orbit.next, lane);
}

template <class Real>
void Lanes<Real>::take_event(std::size_t lane, double point) {
  for (auto state = classes.rbegin(); state != classes.rend(); ++state) {
    for (auto orbit = state->orbits.rbegin(); orbit != state->orbits.rend(); ++orbit) {
      point -= orbit->callers[lane] * orbit->pace * state->retry[lane];
      if (point <= 0) return retry(*state, *orbit, lane);
    }
  }
  for (auto state = classes.rbegin(); state != classes.rend(); ++state) {
    point -= state->waiting[lane] * state->patience[lane];
    if (point > 0) continue;
    --state->waiting[lane];
    ++state->abandoned[lane];
    return lose(*state, 0, lane);
  }
  for (auto state = classes.rbegin(); state != classes.rend() && point > 0; ++state) {
    point -= state->calls[lane] * state->holding[lane];
    if (point <= 0) --state->calls[lane];
  }
}

template <class Real>
void Lanes<Real>::depart_between_ticks(std::size_t first, std::size_t end) {
  for (std::size_t lane = first; lane < end; ++lane) {
    for (double total = 0; (total = total_rate(lane)) > tick_rate[lane];) {
      const double point =
          total * unit_interval(excess_random[lane] = SplitMix64(excess_random[lane])());
      if (point < tick_rate[lane]) break;
      take_event(lane, total - point);
      if (calls_wait) start_waiting_calls(lane);
    }
  }
}

template <class Real>
void Lanes<Real>::follow_queues(std::size_t first, std::size_t end) {
  const RateTable& table = *tables->queue_rates;
  const std::size_t size = classes.size();
  std::array<int, most_classes> calls;
  std::array<int, 2 * most_classes> waiting;
  for (std::size_t lane = first; lane < end; ++lane) {
    for (const Class& state : classes) {
      calls[state.number] = static_cast<int>(state.calls[lane]);
      waiting[state.number] = static_cast<int>(state.waiting[lane]);
      waiting[size + state.number] = static_cast<int>(state.about_to_retry(lane));
    }
    const std::uint8_t* entries =
        &table.entries[size * table.number({calls.data(), size}, {waiting.data(), 2 * size})];
    for (Class& state : classes) {
      const std::uint8_t entry = entries[state.number];
      state.arrival[lane] =
          (entry & RateTable::high_arrival) != 0 ? state.arrival_high : state.arrival_low;
      state.holding[lane] =
          (entry & RateTable::high_holding) != 0 ? state.holding_high : state.holding_low;
      state.patience[lane] =
          (entry & RateTable::high_patience) != 0 ? state.patience_high : state.patience_low;
      state.retry[lane] = (entry & RateTable::high_retry) != 0 ? state.retry_high : state.retry_low;
    }
  }
}

template struct Lanes<float>;
template struct Lanes<double>;

}  // namespace holdfast
