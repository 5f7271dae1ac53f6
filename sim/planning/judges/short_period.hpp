#pragma once

#include <algorithm>
#include <span>

#include "controller/plan/plan.hpp"
#include "sim/study/experiment/estimates.hpp"
#include "sim/study/scenario.hpp"

// A slot of an hour, with calls of milliseconds, is steady but for its two edges. So a run may keep
// the edges, and let a short middle stand for the long one.
namespace holdfast {

/// A row of a shortened timetable.
struct SlotPart {
  std::size_t slot = 0;
  double weight = 1;  ///< the share of its slot's calls that it stands for
};

inline bool is_cut(std::span<const SlotPart> parts) {
  return std::ranges::any_of(parts, [](const SlotPart& part) { return part.weight < 1; });
}

struct ShortPeriod {
  Timetable timetable;
  std::vector<SlotPart> parts;  ///< per row
};

/// The longest that a call's fate can depend on what comes after it, but for a chance of e^−12.
double longest_wait(const Link& link);

/// Keeps about this share of each slot, or more where the link settles slowly. The timetable has
/// capacities, and the scenario's link has no ranges. Slots that are not `wanted` are left out.
ShortPeriod shortened(const Scenario& scenario, const Rule& rule, const Timetable& timetable,
                      double share, const std::vector<bool>& wanted);

/// The values of whole slots, with none for those left out. An interval misses only if that of one
/// of its parts does.
std::vector<Slot> whole_slots(const Link& link, std::size_t count, std::span<const Slot> rows,
                              std::span<const SlotPart> parts);
inline constexpr int most_slot_parts = 3;

/// The rows of a `shortened` timetable that stand for each span of the `whole`, and last for all of
/// it. No slot may have been left out.
std::vector<Pool> pools_for(const Timetable& whole, Over over, const Timetable& shortened,
                            std::span<const SlotPart> parts);

}  // namespace holdfast
