#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "controller/link/link.hpp"

namespace holdfast {

/// What a policy is chosen for: the most throughput, or the least loss.
enum class Objective { throughput, loss };

/// What is asked of a policy. Loss is Σ cost × the calls per second that are never served.
///
/// The others are one class's. Four are over all its offered attempts: the share that is blocked,
/// the share that hangs up, the seconds waited, and the share that starts within the time of its
/// service level. Two are over its calls: the share that is never served, and their attempts.
struct Measure {
  enum class Kind {
    throughput,
    loss,
    blocking,
    abandonment,
    mean_wait,
    service_level,
    failure,
    attempts
  };

  Kind kind = Kind::throughput;
  std::size_t call_class = 0;

  static constexpr Measure throughput() { return {Kind::throughput}; }
  static constexpr Measure loss() { return {Kind::loss}; }
  static constexpr Measure blocking(std::size_t k) { return {Kind::blocking, k}; }
  static constexpr Measure abandonment(std::size_t k) { return {Kind::abandonment, k}; }
  static constexpr Measure mean_wait(std::size_t k) { return {Kind::mean_wait, k}; }
  static constexpr Measure service_level(std::size_t k) { return {Kind::service_level, k}; }
  static constexpr Measure failure(std::size_t k) { return {Kind::failure, k}; }
  static constexpr Measure attempts(std::size_t k) { return {Kind::attempts, k}; }

  constexpr bool is_per_class() const { return kind > Kind::loss; }
  bool operator==(const Measure&) const = default;
};

/// A row of the table of measures: all that scenarios, results, verdicts, plans and reports need
/// to know of one.
struct MeasureKind {
  enum class Unit { reward, share, seconds, count };

  Measure::Kind kind;
  std::string_view key;         ///< in files and results
  std::string_view name;        ///< in sentences
  std::string_view in_promise;  ///< as in "keep hang-ups under 3%"
  Unit unit;
  Extreme worse;
  std::string_view target_key = {};  ///< in a scenario; empty if it takes no target
  /// Where a class keeps its target, if that is one number.
  std::optional<double> CallClass::*limit = nullptr;
  bool needs_waiting = false;  ///< only a class that waits has it
  /// Whether it is 0 for such a class, whatever the link and the rates.
  bool (*is_nil)(const CallClass&) = [](const CallClass&) { return false; };
  /// Whether a class has it, apart from `needs_waiting`.
  bool (*is_of)(const CallClass&) = [](const CallClass&) { return true; };
  bool is_per_call = false;  ///< and not per attempt
};

/// In the order of Measure::Kind.
inline constexpr std::array measure_kinds{
    MeasureKind{Measure::Kind::throughput, "throughput", "throughput", "",
                MeasureKind::Unit::reward, Extreme::min},
    MeasureKind{Measure::Kind::loss, "loss", "loss", "", MeasureKind::Unit::reward, Extreme::max},
    MeasureKind{Measure::Kind::blocking, "blocking", "blocking", "blocking",
                MeasureKind::Unit::share, Extreme::max, "max_blocking", &CallClass::max_blocking,
                false, [](const CallClass& calls) { return !calls.places(); }},
    MeasureKind{
        Measure::Kind::abandonment, "abandonment", "abandonment", "hang-ups",
        MeasureKind::Unit::share, Extreme::max, "max_abandonment", &CallClass::max_abandonment,
        true,
        [](const CallClass& calls) { return calls.places() == 0 || calls.patience().high == 0; }},
    MeasureKind{Measure::Kind::mean_wait, "mean_wait", "mean wait", "the mean wait",
                MeasureKind::Unit::seconds, Extreme::max, "max_mean_wait",
                &CallClass::max_mean_wait, true,
                [](const CallClass& calls) { return calls.places() == 0; }},
    MeasureKind{Measure::Kind::service_level, "service_level", "service level", "",
                MeasureKind::Unit::share, Extreme::min, "service_level", nullptr, true,
                [](const CallClass&) { return false; },
                [](const CallClass& calls) { return calls.service_level.has_value(); }},
    MeasureKind{
        Measure::Kind::failure, "failure", "failure", "failures", MeasureKind::Unit::share,
        Extreme::max, "max_failure", &CallClass::max_failure, false,
        [](const CallClass& calls) { return !calls.places() && calls.patience().high == 0; },
        [](const CallClass& calls) { return calls.retry || calls.max_failure; }, true},
    MeasureKind{Measure::Kind::attempts, "attempts", "attempts", "", MeasureKind::Unit::count,
                Extreme::max, "", nullptr, false, [](const CallClass&) { return false; },
                [](const CallClass& calls) { return calls.retry.has_value(); }, true},
};

/// The rows of the measures that are a class's own.
inline constexpr auto class_measure_kinds = std::span(measure_kinds).subspan(2);

constexpr const MeasureKind& about(Measure measure) {
  return measure_kinds.at(static_cast<std::size_t>(measure.kind));
}

/// Class by class, those that it has.
std::vector<Measure> class_measures(const Link& link);

/// Whether blocking is all that any class has, so that its name tells its measure.
bool has_only_blocking(const Link& link);

/// Whether a measure is 0 on this link, whatever its capacity and its rates.
bool is_nil(const Link& link, Measure measure);

/// Something for each measure, under the measure's key. The lists are by class.
template <class Value>
struct ByMeasure {
  ByMeasure() = default;
  explicit ByMeasure(const Link& link) {
    for (const auto list : lists) (this->*list).resize(link.classes.size());
  }

  /// Blank if this was made without a link.
  const Value& of(Measure measure) const {
    static const Value blank{};
    return measure.is_per_class() && !has_classes() ? blank : entry(*this, measure);
  }
  Value& of(Measure measure) { return entry(*this, measure); }
  bool has_classes() const { return !(this->*lists[0]).empty(); }

  Value throughput = {}, loss = {};
  std::vector<Value> blocking, abandonment, mean_wait, service_level, failure, attempts;

  static constexpr std::array lists{&ByMeasure::blocking,  &ByMeasure::abandonment,
                                    &ByMeasure::mean_wait, &ByMeasure::service_level,
                                    &ByMeasure::failure,   &ByMeasure::attempts};
  static_assert(lists.size() == class_measure_kinds.size());

 private:
  template <class Self>
  static auto& entry(Self& self, Measure measure) {
    if (!measure.is_per_class()) return measure == Measure::loss() ? self.loss : self.throughput;
    const auto row = static_cast<std::size_t>(&about(measure) - class_measure_kinds.data());
    return (self.*lists[row]).at(measure.call_class);
  }
};

}  // namespace holdfast
