#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/engine/lane_rows.hpp"
#include "sim/traffic/random.hpp"
#include "sim/traffic/work_sampler.hpp"

namespace holdfast {

/// The state of the workload kernel, which serves calls of one size in their order of arrival by
/// Kiefer and Wolfowitz's recursion. Each lane keeps the times at which its servers come free. A
/// call starts at the earliest of them, unless it hangs up first, and its own end takes that place.
///
/// Keeping all those times in order would cost a step for each server. But the next m calls can
/// only meet the m earliest times and their own ends. So the kernel keeps a short front in order,
/// and merges it with a longer one after m calls, that with a still longer one, and so on.
struct WorkloadLanes {
  static constexpr std::size_t front = 8, growth = 4;
  /// A call's class is picked by a whole number below this.
  static constexpr int pick_bits = 30;
  static constexpr std::int32_t picks = 1 << pick_bits;

  template <class T>
  using PerCall = std::array<Row<T>, block_length>;

  /// Times of mean 1.
  struct Draws {
    PerCall<float> times{};
    WorkSampler law;
  };
  struct Class {
    Row<std::int32_t> picks_end{};  ///< of this class and those before it; 0 in a lane that waits
    Row<float> mean_holding{}, mean_patience{};
    Row<std::int32_t> offered{};
    Row<float> held{};                   ///< the holding times of the calls that start
    std::size_t work = 0, patience = 0;  ///< in `draws`
  };
  /// Two places in `free_at`, which are to be put in order.
  using Comparator = std::array<std::uint32_t, 2>;

  explicit WorkloadLanes(std::size_t servers);

  std::array<Row<std::uint32_t>, 4> random{};
  PerCall<float> gap{};  ///< since the call before, in means
  PerCall<std::int32_t> pick{};
  // What became of the calls.
  PerCall<float> wait{};
  PerCall<std::int32_t> call_class{};

  Row<float> now{}, mean_gap{};
  /// The kernel stops before a call that would arrive, start or leave at these times or later.
  Row<float> last_arrival{}, last_start{}, last_end{};

  std::array<std::uint16_t, block_length> delayed{}, lost{};  ///< a bit per lane
  std::vector<Draws> draws;
  std::vector<Class> classes;
  /// Each stretch between two fronts' ends is in order. Places without a server hold infinity.
  std::vector<Row<float>> free_at;
  /// For each front, the network that merges it into the next.
  std::vector<std::vector<Comparator>> merges;
  Xoshiro256 spare_random{SplitMix64(0)};  ///< for the few draws that are made lane by lane
  std::uint64_t calls = 0;                 ///< that each lane has passed

  std::size_t next_call() const { return calls % block_length; }
};

/// Draws a whole block anew.
void draw_calls(WorkloadLanes& lanes);

/// Serves calls up to the end of the block, and returns 0. Or it stops before a call, and returns a
/// bit for each lane that made it stop. With `goes_on`, it does not stop before the first.
unsigned serve_calls(WorkloadLanes& lanes, bool goes_on);

}  // namespace holdfast
