// The workload kernel's inner loops. Highway compiles this file once per instruction set.

#include <numbers>

#include "sim/engine/instruction_sets.hpp"
#include "sim/engine/workload_lanes.hpp"

#define HWY_TARGET_INCLUDE "sim/engine/workload_kernel.cpp"
#include <hwy/foreach_target.h>
// The order matters.
#include "sim/engine/lane_rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {
namespace {

constexpr std::size_t vectors = row_lanes / width;

/// Draws for one vector of lanes.
class Drawer {
 public:
  using Times = WorkloadLanes::PerCall<float>;

  HWY_INLINE Drawer(WorkloadLanes& lanes, std::size_t first)
      : random_(lanes.random, first), lanes_(lanes), first_(first) {}

  HWY_INLINE void draw_all() {
    random_.exponentials(lanes_.gap);
    for (auto& row : lanes_.pick)
      hn::Store(random_.whole<WorkloadLanes::pick_bits>(), di, &row[first_]);
    for (auto& [times, law] : lanes_.draws) draw(law, times);
    random_.save();
  }

 private:
  HWY_INLINE V uniform() { return random_.uniform(); }

  /// Box and Muller's.
  HWY_INLINE void normals(Times& times) {
    for (std::size_t call = 0; call < times.size(); call += 2) {
      const V radius = hn::Sqrt(hn::Mul(all(-2), hn::Log(d, uniform())));
      const V angle = hn::MulAdd(uniform(), all(2 * std::numbers::pi), all(-std::numbers::pi));
      hn::Store(hn::Mul(radius, hn::Sin(d, angle)), d, &times[call][first_]);
      hn::Store(hn::Mul(radius, hn::Cos(d, angle)), d, &times[call + 1][first_]);
    }
  }

  /// Each becomes factor × e^(slope × itself).
  HWY_INLINE void raise(Times& times, double slope, double factor) {
    for (auto& row : times) {
      const V power = hn::Exp(d, hn::Mul(hn::Load(d, &row[first_]), all(slope)));
      hn::Store(hn::Mul(power, all(factor)), d, &row[first_]);
    }
  }

  /// One try of Marsaglia and Tsang's method. The few draws that it rejects are left negative.
  HWY_INLINE void gammas(Times& times, double shape) {
    const double mode = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    normals(times);
    for (auto& row : times) {
      const V normal = hn::Load(d, &row[first_]);
      const V root = hn::Max(hn::MulAdd(normal, all(1 / std::sqrt(9 * mode)), all(1)), all(1e-9));
      const V cube = hn::Mul(hn::Mul(root, root), root);
      const V bound =
          hn::MulAdd(hn::Mul(normal, normal), all(0.5),
                     hn::Mul(all(mode), hn::Add(hn::Sub(all(1), cube), hn::Log(d, cube))));
      V time = hn::Mul(cube, all(mode / shape));
      if (shape < 1)
        time = hn::Mul(
            time, hn::Exp(d, hn::Max(hn::Mul(hn::Log(d, uniform()), all(1 / shape)), all(-60))));
      hn::Store(hn::IfThenElse(hn::Lt(hn::Log(d, uniform()), bound), time, all(-1)), d,
                &row[first_]);
    }
  }

  HWY_INLINE void draw(const WorkSampler& law, Times& times) {
    using enum HoldingLaw::Kind;
    switch (law.kind()) {
      case exponential:
        return random_.exponentials(times);
      case lognormal:
        normals(times);
        return raise(times, law.log_deviation(), std::exp(-std::pow(law.log_deviation(), 2) / 2));
      case gamma:
        return gammas(times, law.gamma_shape());
      case pareto:
        random_.exponentials(times);
        return raise(times, 1 / law.pareto_shape(), 1 - 1 / law.pareto_shape());
      case deterministic:
        for (auto& row : times) hn::Store(all(1), d, &row[first_]);
    }
  }

  RowRandom random_;
  WorkloadLanes& lanes_;
  std::size_t first_;
};

/// The next call of one vector of lanes.
struct Call {
  HWY_INLINE void read(const WorkloadLanes& lanes, std::size_t call, std::size_t first) {
    arrival = hn::MulAdd(hn::Load(d, &lanes.gap[call][first]), hn::Load(d, &lanes.mean_gap[first]),
                         hn::Load(d, &lanes.now[first]));
    start = hn::Max(arrival, hn::Load(d, &lanes.free_at[0][first]));
    holding = patience = hn::Zero(d);
    number = hn::Zero(di);
    const I pick = hn::Load(di, &lanes.pick[call][first]);
    for (auto own = lanes.classes.rbegin(); own != lanes.classes.rend(); ++own) {
      const auto so_far = hn::Lt(pick, hn::Load(di, &own->picks_end[first]));
      const auto time = [&](std::size_t law)
                            HWY_ATTR { return hn::Load(d, &lanes.draws[law].times[call][first]); };
      number = hn::Sub(number, hn::VecFromMask(di, so_far));
      holding =
          hn::IfThenElse(hn::RebindMask(d, so_far),
                         hn::Mul(time(own->work), hn::Load(d, &own->mean_holding[first])), holding);
      patience = hn::IfThenElse(
          hn::RebindMask(d, so_far),
          hn::Mul(time(own->patience), hn::Load(d, &own->mean_patience[first])), patience);
    }
    number = hn::Sub(hn::Set(di, static_cast<std::int32_t>(lanes.classes.size())), number);
  }

  HWY_INLINE unsigned stops(const WorkloadLanes& lanes, std::size_t first) const {
    return bits_of(hn::Or(hn::Or(hn::Gt(arrival, hn::Load(d, &lanes.last_arrival[first])),
                                 hn::Gt(start, hn::Load(d, &lanes.last_start[first]))),
                          hn::Gt(hn::Add(start, holding), hn::Load(d, &lanes.last_end[first]))))
           << first;
  }

  HWY_INLINE void serve(WorkloadLanes& lanes, std::size_t call, std::size_t first,
                        unsigned& delayed, unsigned& lost) const {
    auto* const free_at = lanes.free_at.data();
    const V wait = hn::Sub(start, arrival);
    const auto leaves = hn::Gt(wait, patience);
    V earlier = hn::Load(d, &free_at[0][first]);
    const V end = hn::IfThenElse(leaves, earlier, hn::Add(start, holding));
    for (std::size_t place = 1; place < WorkloadLanes::front; ++place) {
      const V later = hn::Load(d, &free_at[place][first]);
      hn::Store(hn::Min(hn::Max(earlier, end), later), d, &free_at[place - 1][first]);
      earlier = later;
    }
    hn::Store(hn::Max(earlier, end), d, &free_at[WorkloadLanes::front - 1][first]);
    hn::Store(arrival, d, &lanes.now[first]);

    hn::Store(hn::IfThenElse(leaves, patience, wait), d, &lanes.wait[call][first]);
    hn::Store(number, di, &lanes.call_class[call][first]);
    const V held = hn::IfThenZeroElse(leaves, holding);
    I k = hn::Zero(di);
    for (WorkloadLanes::Class& own : lanes.classes) {
      const auto is_own = hn::Eq(number, k);
      k = hn::Add(k, hn::Set(di, 1));
      count_where(is_own, &own.offered[first]);
      hn::Store(hn::Add(hn::Load(d, &own.held[first]),
                        hn::IfThenElseZero(hn::RebindMask(d, is_own), held)),
                d, &own.held[first]);
    }
    delayed |= bits_of(hn::And(hn::Gt(start, arrival), hn::RebindMask(d, hn::Lt(number, k))))
               << first;
    lost |= bits_of(leaves) << first;
  }

  V arrival, start, holding, patience;
  I number;  // of its class, or past the last in a lane that waits
};

HWY_INLINE void merge_fronts(WorkloadLanes& lanes) {
  auto* const free_at = lanes.free_at.data();
  std::size_t length = WorkloadLanes::front;
  for (const auto& network : lanes.merges) {
    if ((lanes.calls & (length - 1)) != 0) return;
    length *= WorkloadLanes::growth;
    for (const auto [low, high] : network) {
      for (std::size_t first = 0; first < row_lanes; first += width) {
        const V one = hn::Load(d, &free_at[low][first]), other = hn::Load(d, &free_at[high][first]);
        hn::Store(hn::Min(one, other), d, &free_at[low][first]);
        hn::Store(hn::Max(one, other), d, &free_at[high][first]);
      }
    }
  }
}

/// Leaves `now` for the caller to read and clear.
HWY_INLINE void restart_clocks(WorkloadLanes& lanes) {
  for (std::size_t first = 0; first < row_lanes; first += width) {
    const V now = hn::Load(d, &lanes.now[first]);
    for (auto& row : lanes.free_at)
      hn::Store(hn::Sub(hn::Load(d, &row[first]), now), d, &row[first]);
  }
}

void draw_block(WorkloadLanes& lanes) {
  for (std::size_t first = 0; first < row_lanes; first += width) Drawer(lanes, first).draw_all();
}

unsigned serve_block(WorkloadLanes& lanes, bool goes_on) {
  for (std::size_t call = lanes.next_call(); call < block_length; ++call, goes_on = false) {
    Call next[vectors];
    unsigned stops = 0, delayed = 0, lost = 0;
#pragma GCC unroll 2
    for (std::size_t v = 0; v < vectors; ++v) {
      next[v].read(lanes, call, v * width);
      stops |= next[v].stops(lanes, v * width);
    }
    if (HWY_UNLIKELY(stops != 0 && !goes_on)) return stops;
#pragma GCC unroll 2
    for (std::size_t v = 0; v < vectors; ++v) next[v].serve(lanes, call, v * width, delayed, lost);
    lanes.delayed[call] = static_cast<std::uint16_t>(delayed);
    lanes.lost[call] = static_cast<std::uint16_t>(lost);
    ++lanes.calls;
    merge_fronts(lanes);
  }
  restart_clocks(lanes);
  return 0;
}

}  // namespace
}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast {
namespace {

HWY_EXPORT(draw_block);
HWY_EXPORT(serve_block);

}  // namespace

void draw_calls(WorkloadLanes& lanes) {
  HWY_DYNAMIC_DISPATCH(draw_block)(lanes);
  for (auto& [times, law] : lanes.draws) {
    if (law.kind() != HoldingLaw::Kind::gamma) continue;
    for (auto& row : times) {
      for (float& time : row) time = time < 0 ? static_cast<float>(law(lanes.spare_random)) : time;
    }
  }
}

unsigned serve_calls(WorkloadLanes& lanes, bool goes_on) {
  return HWY_DYNAMIC_DISPATCH(serve_block)(lanes, goes_on);
}

}  // namespace holdfast
#endif
