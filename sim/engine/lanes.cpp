#include "sim/engine/lanes.hpp"

#include <algorithm>
#include <cstring>
#include <string>

#include "controller/model/error.hpp"
#include "sim/engine/engine.hpp"
#include "sim/engine/instruction_sets.hpp"

#define HWY_TARGET_INCLUDE "sim/engine/lanes.cpp"
#include <hwy/foreach_target.h>
// The order matters.
#include <hwy/highway.h>

#include "sim/engine/lane_kernel-inl.hpp"
#include "sim/engine/queue_kernel-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

constexpr std::uint64_t block_steps = 512;
constexpr std::uint64_t sum_steps = 16;

/// Two vectors take turns, so that one computes while the other waits for its results.
template <bool Waits, bool Returns, class Real, std::size_t Classes, Stepping Kind>
HWY_NOINLINE void run_blocks(Lanes<Real>& lanes, std::uint64_t steps) {
  using Vector = std::conditional_t<Waits, QueueVector<Real, Classes, Kind, Returns>,
                                    LaneVector<Real, Classes, Kind, Returns>>;
  for (std::uint64_t done = 0; done < steps; done += block_steps) {
    const std::uint64_t block = std::min(block_steps, steps - done);
    for (std::size_t first = 0; first < lane_count; first += 2 * Vector::width) {
      Vector one(lanes, first);
      Vector other(lanes, first + Vector::width);
      for (std::uint64_t step = 0; step < block;) {
        // The rare call stays out of the inner loop, where it would force registers to memory.
        if (HWY_UNLIKELY(one.must_catch_up_with(other))) {
          one.depart_between_ticks();
          other.depart_between_ticks();
        }
        const std::uint64_t end =
            Kind == Stepping::ticks ? block : std::min(block, step + sum_steps);
        do {
          one.step();
          other.step();
        } while (++step < end && !one.must_catch_up_with(other));
        one.close_sums();
        other.close_sums();
      }
      one.save(block);
      other.save(block);
    }
  }
}

template <bool Waits, bool Returns, class Real, std::size_t Classes>
void run_kind(Lanes<Real>& lanes, std::uint64_t steps) {
  using enum Stepping;
  switch (lanes.stepping) {
    case jumps:
      return run_blocks<Waits, Returns, Real, Classes, jumps>(lanes, steps);
    case reactive_jumps:
      return run_blocks<Waits, Returns, Real, (Waits ? 0 : Classes), reactive_jumps>(lanes, steps);
    case ticks:
      return run_blocks<Waits, Returns, Real, Classes, ticks>(lanes, steps);
    case redrawing_ticks:
      // Many draws take longer than any registers could save.
      return run_blocks<Waits, Returns, Real, (sizeof(Real) == 4 ? Classes : 0), redrawing_ticks>(
          lanes, steps);
    case capped_ticks:
      return run_blocks<Waits, Returns, Real, 0, capped_ticks>(lanes, steps);
    case chosen_ticks:
      return run_blocks<Waits, Returns, Real, 0, chosen_ticks>(lanes, steps);
  }
}

/// Few classes fit in registers, which only the wide instruction sets have enough of to gain by.
template <bool Waits, bool Returns, class Real, std::size_t Most>
void run_classes(Lanes<Real>& lanes, std::uint64_t steps) {
  if constexpr (Most == 0 || HWY_TARGET > HWY_AVX2) {
    run_kind<Waits, Returns, Real, 0>(lanes, steps);
  } else if (lanes.classes.size() == Most) {
    run_kind<Waits, Returns, Real, Most>(lanes, steps);
  } else {
    run_classes<Waits, Returns, Real, Most - 1>(lanes, steps);
  }
}

void run_floats(Lanes<float>& lanes, std::uint64_t steps) {
  if (lanes.callers_return)
    return lanes.calls_wait ? run_classes<true, true, float, 2>(lanes, steps)
                            : run_classes<false, true, float, 0>(lanes, steps);
  lanes.calls_wait ? run_classes<true, false, float, 3>(lanes, steps)
                   : run_classes<false, false, float, 4>(lanes, steps);
}
void run_doubles(Lanes<double>& lanes, std::uint64_t steps) {
  if (lanes.callers_return)
    return lanes.calls_wait ? run_classes<true, true, double, 0>(lanes, steps)
                            : run_classes<false, true, double, 0>(lanes, steps);
  lanes.calls_wait ? run_classes<true, false, double, 1>(lanes, steps)
                   : run_classes<false, false, double, 3>(lanes, steps);
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast {
namespace {

HWY_EXPORT(run_floats);
HWY_EXPORT(run_doubles);

std::vector<std::int64_t> runnable_targets() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

std::string name_of(std::int64_t target) {
  if (target == HWY_AVX3) return "AVX-512";
  return target == HWY_SCALAR || target == HWY_EMU128 ? "portable" : hwy::TargetName(target);
}

}  // namespace

void run_lanes(Lanes<float>& lanes, std::uint64_t steps) {
  HWY_DYNAMIC_DISPATCH(run_floats)(lanes, steps);
}

void run_lanes(Lanes<double>& lanes, std::uint64_t steps) {
  HWY_DYNAMIC_DISPATCH(run_doubles)(lanes, steps);
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const std::int64_t target : runnable_targets()) names.push_back(name_of(target));
  return names;
}

void use_instruction_set(const std::string& name) {
  const std::vector<std::int64_t> targets = runnable_targets();
  const auto target = std::ranges::find(targets, name, name_of);
  if (target == targets.end() && !name.empty()) {
    throw InvalidInput("this machine cannot run the instruction set '" + name + "'");
  }
  hwy::SetSupportedTargetsForTest(name.empty() ? 0 : *target);
}

}  // namespace holdfast
#endif
