#pragma once

namespace holdfast {

/// A closed interval.
struct Range {
  double low = 0;
  double high = 0;

  static constexpr Range exactly(double value) { return {value, value}; }
  /// value ± percent.
  static constexpr Range around(double value, double percent) {
    return {value * (1 - percent / 100), value * (1 + percent / 100)};
  }

  constexpr double width() const { return high - low; }
  constexpr double middle() const { return low + width() / 2; }
  /// The point that lies `share` of the way from low to high; both ends are exact.
  constexpr double at(double share) const { return share < 1 ? low + share * width() : high; }
  constexpr bool contains(double value) const { return low <= value && value <= high; }
  bool operator==(const Range&) const = default;
};

/// The least range that holds both.
constexpr Range hull(Range one, Range other) {
  return {other.low < one.low ? other.low : one.low, one.high < other.high ? other.high : one.high};
}

/// One end of a range of outcomes: which way the rates are chosen.
enum class Extreme { min, max };

/// Multiplying by this turns either extreme into a minimum.
constexpr double sign_of(Extreme extreme) { return extreme == Extreme::min ? 1 : -1; }

}  // namespace holdfast
