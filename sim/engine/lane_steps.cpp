// The steps of the vector engine that are taken one lane at a time.

#include <algorithm>
#include <array>
#include <cmath>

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
void Lanes<Real>::depart_between_ticks(std::size_t first, std::size_t end) {
  for (std::size_t lane = first; lane < end; ++lane) {
    while (true) {
      double total = 0;
      for (const Class& state : classes)
        total += state.arrival[lane] + state.calls[lane] * state.holding[lane] +
                 state.waiting[lane] * state.patience[lane];
      if (total <= tick_rate[lane]) break;
      double point = total * unit_interval(excess_random[lane] = SplitMix64(excess_random[lane])());
      if (point < tick_rate[lane]) break;
      point = total - point;
      for (auto state = classes.rbegin(); state != classes.rend() && point > 0; ++state) {
        point -= state->waiting[lane] * state->patience[lane];
        if (point > 0) continue;
        --state->waiting[lane];
        ++state->abandoned[lane];
      }
      for (auto state = classes.rbegin(); state != classes.rend() && point > 0; ++state) {
        point -= state->calls[lane] * state->holding[lane];
        if (point <= 0) --state->calls[lane];
      }
      if (calls_wait) start_waiting_calls(lane);
    }
  }
}

template <class Real>
void Lanes<Real>::follow_queues(std::size_t first, std::size_t end) {
  const RateTable& table = *tables->queue_rates;
  std::array<int, most_classes> calls, waiting;
  for (std::size_t lane = first; lane < end; ++lane) {
    for (const Class& state : classes) {
      calls[state.number] = static_cast<int>(state.calls[lane]);
      waiting[state.number] = static_cast<int>(state.waiting[lane]);
    }
    const std::size_t size = classes.size();
    const std::uint8_t* entries =
        &table.entries[size * table.number({calls.data(), size}, {waiting.data(), size})];
    for (Class& state : classes) {
      const std::uint8_t entry = entries[state.number];
      state.arrival[lane] =
          (entry & RateTable::high_arrival) != 0 ? state.arrival_high : state.arrival_low;
      state.holding[lane] =
          (entry & RateTable::high_holding) != 0 ? state.holding_high : state.holding_low;
      state.patience[lane] =
          (entry & RateTable::high_patience) != 0 ? state.patience_high : state.patience_low;
    }
  }
}

template struct Lanes<float>;
template struct Lanes<double>;

}  // namespace holdfast
