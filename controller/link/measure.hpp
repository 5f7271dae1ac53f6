#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "controller/link/link.hpp"
#include "controller/numeric/bracket.hpp"

namespace holdfast {

/// What a policy is chosen for: the most throughput, or the least loss.
enum class Objective { throughput, loss };

/// What is asked of a policy. Loss is Σ cost × the calls per second that are blocked or hang up.
///
/// The others are one class's, over all its offered calls: the share that is blocked, the share
/// that hangs up, the seconds waited, and the share that starts within the time of its service
/// level.
struct Measure {
  enum class Kind { throughput, loss, blocking, abandonment, mean_wait, service_level };

  Kind kind = Kind::throughput;
  std::size_t call_class = 0;

  static constexpr Measure throughput() { return {Kind::throughput}; }
  static constexpr Measure loss() { return {Kind::loss}; }
  static constexpr Measure blocking(std::size_t k) { return {Kind::blocking, k}; }
  static constexpr Measure abandonment(std::size_t k) { return {Kind::abandonment, k}; }
  static constexpr Measure mean_wait(std::size_t k) { return {Kind::mean_wait, k}; }
  static constexpr Measure service_level(std::size_t k) { return {Kind::service_level, k}; }

  constexpr bool is_per_class() const { return kind >= Kind::blocking; }
  bool operator==(const Measure&) const = default;
};

/// All that results, verdicts, plans and reports need to know of a kind of measure.
struct MeasureKind {
  enum class Unit { reward, share, seconds };

  Measure::Kind kind;
  std::string_view key;         ///< in files and results
  std::string_view name;        ///< in sentences
  std::string_view target_key;  ///< in a scenario
  Unit unit;
  Extreme worse;
};

inline constexpr std::array<MeasureKind, 6> measure_kinds{{
    {Measure::Kind::throughput, "throughput", "throughput", "", MeasureKind::Unit::reward,
     Extreme::min},
    {Measure::Kind::loss, "loss", "loss", "", MeasureKind::Unit::reward, Extreme::max},
    {Measure::Kind::blocking, "blocking", "blocking", "max_blocking", MeasureKind::Unit::share,
     Extreme::max},
    {Measure::Kind::abandonment, "abandonment", "abandonment", "max_abandonment",
     MeasureKind::Unit::share, Extreme::max},
    {Measure::Kind::mean_wait, "mean_wait", "mean wait", "max_mean_wait",
     MeasureKind::Unit::seconds, Extreme::max},
    {Measure::Kind::service_level, "service_level", "service level", "service_level",
     MeasureKind::Unit::share, Extreme::min},
}};

constexpr const MeasureKind& about(Measure measure) {
  return measure_kinds.at(static_cast<std::size_t>(measure.kind));
}

/// Class by class: its blocking, its abandonment and mean wait if it waits, and any service level.
std::vector<Measure> class_measures(const Link& link);
std::optional<double> target_of(const Link& link, Measure measure);

/// Whether a bracket proves a value to be no worse than a target, or to be worse.
bool proves_met(Measure measure, const Bracket& value, double target);
bool proves_missed(Measure measure, const Bracket& value, double target);

/// Something for each class under each measure of waiting. The lists are empty if no class waits.
template <class Value>
struct Waiting {
  std::vector<Value> abandonment = {}, mean_wait = {}, service_level = {};

  static Waiting for_classes_of(const Link& link) {
    const std::vector<Value> blank(link.has_queues() ? link.classes.size() : 0);
    return {blank, blank, blank};
  }
};

/// A class's entry under any of its measures, from the list for blocking and those for waiting.
template <class Blocking, class Lists>
auto& entry_of(Measure measure, Blocking& blocking, Lists& waiting) {
  using Kind = Measure::Kind;
  return (measure.kind == Kind::abandonment     ? waiting.abandonment
          : measure.kind == Kind::mean_wait     ? waiting.mean_wait
          : measure.kind == Kind::service_level ? waiting.service_level
                                                : blocking)
      .at(measure.call_class);
}

}  // namespace holdfast
