#pragma once

#include "tools/formats/logs/log_clock.hpp"

namespace holdfast {

/// Tests two guesses against the calls: the unit of bare durations, and that a stamp is the start.
class TimeDoubts {
 public:
  /// Takes the calls in the order of their rows. Keeps references to the rest.
  TimeDoubts(std::span<const Call> calls, const LogLayout& layout, const LogClock& clock,
             bool unit_is_open);

  std::optional<Doubt> of_unit() const;
  /// Takes the calls in order of start.
  std::optional<Doubt> of_stamp(std::span<const Call> calls) const;

 private:
  struct Fit {
    double unit = 1;
    bool stamp_is_end = false;
  };

  Microseconds stamp_of(const Call& call) const {
    return layout_.start.empty() ? call.end() : call.start;
  }
  void measure(std::span<const Call> calls);
  std::optional<Fit> fit_to_order(std::span<const Call> calls) const;
  std::vector<double> plausible_units() const;
  Doubt::Way way_for(Fit fit) const;

  const LogLayout& layout_;
  const LogClock& clock_;
  bool unit_is_open_;
  double unit_;  // as they were read
  std::optional<Fit> by_order_;
  // Of the numbers in the column, and of the stamps.
  double rows_ = 0, mean_ = 0, median_ = 0, span_ = 0;
  bool are_whole_ = true, are_irregular_ = false;
};

}  // namespace holdfast
