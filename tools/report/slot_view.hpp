#pragma once

#include <functional>

#include "sim/study/result.hpp"
#include "tools/report/draw/plot.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// Results by slot, from a schedule, a run or a replay.
struct SlotView {
  const Link& link;
  const std::vector<Slot>& slots;
  double period = 0;
  Evidence evidence = Evidence::none;

  std::string start_of(std::size_t slot) const;
  /// The slots whose value misses a target; if `beyond_doubt`, with its whole interval.
  std::vector<std::size_t> missed(bool beyond_doubt) const;
  /// "blocking is 42% at 00:00, against 2%".
  std::string worst_words() const;

  /// The start, the capacity and the measures. A long one is cut down to its worst rows, if
  /// `brief`.
  Table table(bool brief) const;

  /// The brief table, for a policy.
  Section section(const std::string& whose) const;
  /// "meets the targets in all 24 slots with calls", or in how many it does not, and the worst.
  std::string verdict_words(bool beyond_doubt) const;

  Axis time_axis() const;
  /// A flat step for each slot, in runs between those without a value.
  std::vector<std::vector<Spot>> steps(
      const std::function<std::optional<double>(std::size_t)>& value, Axis& y) const;
  /// Each measure against its target, with the textbook's beside it if that is given.
  Figures figures(const std::string& label, const std::vector<Slot>& textbook = {}) const;
};

/// "in every slot", "on each day" or "over the whole week".
std::string over_words(Over over, double period);
/// "the service level is 84.2%", for each target that has a value.
std::string values_words(const Link& link, Evidence evidence, const Values& values);

inline constexpr std::size_t most_slots_printed = 49;

}  // namespace holdfast
