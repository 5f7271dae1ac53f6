#include "tools/report/draw/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace holdfast {
namespace {

/// The place of the leading digit: 0 for 1 to 9, -1 for 0.1 to 0.9.
int place_of(double value) {
  return value == 0 || !std::isfinite(value)
             ? -300
             : static_cast<int>(std::floor(std::log10(std::abs(value))));
}

/// The value down to the digit at `place`. Only one that is very small or very large gets an
/// exponent, however fine the place.
std::string to_place(double value, int place, bool with_sign = false) {
  if (std::abs(value) < std::pow(10.0, std::min(place, 0)) / 2) value = 0;
  const char* sign = with_sign && value > 0 ? "+" : "";
  if (place < 6 && (place > -9 || place_of(value) > -5))
    return fmt::format("{}{:.{}f}", sign, value, std::max(-place, 0));
  if (value == 0) return "0";
  return fmt::format("{}{:.{}e}", sign, value, std::max(place_of(value) - place, 0));
}

/// An interval may be as narrow as the rounding errors in its value, whose digits mean nothing.
int no_finer_than(int digits, double value, int place) {
  return std::max(place, place_of(value) - digits + 1);
}

/// The place of the last of so many digits, or further if 0.9999977 would show as 1.
int place_for(double value, int digits) {
  const int usual = place_of(value) - digits + 1;
  return value > 0.999 && value < 1 - 1e-12 ? std::min(usual, place_of(1 - value) - 1) : usual;
}

int known_place(const Bracket& bracket, int digits = 6) {
  return std::max(place_for(bracket.value, digits), place_of(bracket.width()) + 1);
}

std::string rounded(double value, int place, double (*round)(double)) {
  const double unit = std::pow(10.0, std::max(place, -300));
  return to_place(round(value / unit) * unit, place);
}

std::string in_digits(double value, Unit unit, double (*round)(double), int digits = 3) {
  if (value == 0) return std::string("0") + unit.suffix;
  // A share that is 3.00% up to rounding should not show as 3.01%.
  const double scaled = unit.scale * value * (round(0.5) > 0 ? 1 - 1e-12 : 1 + 1e-12);
  const double last = std::pow(10.0, place_of(scaled) + 1 - digits);
  return fmt::format("{:.{}g}{}", round(scaled / last) * last,
                     scaled < 1e6 ? std::max(digits, 6) : digits, unit.suffix);
}

std::string bound_above(const Bracket& bracket, Unit unit) {
  if (!bracket.converged)
    return fmt::format("[{}, {}]", in_digits(bracket.low, unit, std::floor),
                       in_digits(bracket.high, unit, std::ceil));
  return (bracket.low == 0 && bracket.high > 0 ? "< " : "") +
         in_digits(bracket.high, unit, std::ceil);
}

}  // namespace

std::string shown(const Bracket& bracket) {
  if (bracket.converged && (bracket.value == 0 || bracket.contains(0))) return "0";
  if (bracket.converged) return to_place(bracket.value, known_place(bracket));
  const int place = no_finer_than(12, std::max(std::abs(bracket.low), std::abs(bracket.high)),
                                  place_of(bracket.width()) - 1);
  return fmt::format("[{}, {}]", rounded(bracket.low, place, std::floor),
                     rounded(bracket.high, place, std::ceil));
}

std::string shown_beside(const Bracket& bracket, std::span<const Bracket> others) {
  if (!bracket.converged || bracket.contains(0)) return shown(bracket);
  int place = known_place(bracket);
  for (const Bracket& other : others) {
    // Only a near one can seem out of order.
    if (other.converged && std::abs(other.value - bracket.value) < std::pow(10, known_place(other)))
      place = std::max(place, known_place(other));
  }
  return to_place(bracket.value, place);
}

std::string shown(const Estimate& estimate, bool with_sign) {
  const double half = std::max(estimate.high - estimate.mean, estimate.mean - estimate.low);
  if (half == 0) return to_place(estimate.mean, place_of(estimate.mean) - 5, with_sign);
  const int place = no_finer_than(8, estimate.mean, place_of(half / 2.5));
  // With ±, an interval that is lopsided would seem to reach below 0.
  if (!with_sign && estimate.low >= 0 && half > estimate.mean)
    return "< " + rounded(estimate.high, place, std::ceil);
  return fmt::format("{} ± {}", to_place(estimate.mean, place, with_sign),
                     rounded(half, place, std::ceil));
}

std::string shown(Range range) {
  return range.width() == 0 ? fmt::format("{:.4g}", range.low)
                            : fmt::format("{:.4g} to {:.4g}", range.low, range.high);
}

std::string shown(Range range, Unit (*unit_for)(double)) {
  const Unit unit = unit_for(range.high);
  return shown(Range{range.low * unit.scale, range.high * unit.scale}) + unit.suffix;
}

std::string mean_times(Range rates) {
  if (rates.low > 0) return shown(Range{1 / rates.high, 1 / rates.low}, unit_for_time);
  return rates.high > 0 ? span_of_time(1 / rates.high) + " to endless" : "endless";
}

std::string at_least(const Bracket& bracket) {
  if (bracket.converged && bracket.value == 0) return "0";
  return rounded(bracket.low, place_for(bracket.low, 4), std::floor);
}

std::string at_most(const Bracket& bracket) {
  return bracket.high == 0 ? "0" : rounded(bracket.high, place_of(bracket.high) - 3, std::ceil);
}

std::string percent_at_most(const Bracket& share) { return bound_above(share, {100, "%"}); }

std::string time_at_most(const Bracket& seconds) {
  return bound_above(seconds, unit_for_time(seconds.high));
}

std::string percent_at_least(const Bracket& share) {
  if (!share.converged) return percent_at_most(share);
  // 99.95% says more than 99.9%, up to seven nines.
  const int digits = std::clamp(1 - place_of(std::max(1 - share.low, 1e-7)), 3, 7);
  return in_digits(std::min(share.low, share.low < 1 ? 1 - 1e-9 : 1), {100, "%"}, std::floor,
                   digits);
}

std::string percent_given(double share) { return fmt::format("{:.10g}%", 100 * share); }

std::string time_given(double seconds) {
  for (const double like : {seconds, 3600.0, 600.0}) {
    const Unit unit = unit_for_time(std::min(like, seconds));
    const double tenths = 10 * seconds * unit.scale;
    if (std::abs(tenths - std::round(tenths)) < 1e-9 * tenths)
      return fmt::format("{:.10g}{}", tenths / 10, unit.suffix);
  }
  const Unit unit = unit_for_time(std::min(seconds, 1.0));
  return fmt::format("{:.10g}{}", seconds * unit.scale, unit.suffix);
}

std::string four_digits(const Estimate& value) {
  if (value.high == 0) return "0";
  if (value.mean == 0) return "< " + rounded(value.high, place_of(value.high), std::ceil);
  // Four digits are enough, however narrow the interval.
  const double finest = std::pow(10.0, place_of(0.99 * value.mean) - 3);
  if (value.half_width() > 2.5 * finest) return shown(value);
  const int place = place_of(1.5 * finest);
  const double half = std::max(value.high - value.mean, value.mean - value.low);
  return fmt::format("{} ± {}", to_place(value.mean, place), rounded(half, place, std::ceil));
}

std::string share_shown(const Estimate& share, Unit unit) {
  if (share.low > 0 || share.high < 1)
    return four_digits({unit.scale * share.mean, unit.scale * share.low, unit.scale * share.high}) +
           unit.suffix;
  if (share.mean == 0 || share.mean == 1) return "none offered";
  return fmt::format("{0:.3g}{2} (0 to {1:g}{2})", unit.scale * share.mean, unit.scale,
                     unit.suffix);
}

std::string percent_shown(const Estimate& share) { return share_shown(share, {100, "%"}); }

std::string percent(double share) {
  const double size = 100 * std::abs(share);
  // Two digits of what it lacks.
  if (size >= 99.5 && size < 100 - 1e-7)
    return fmt::format("{:.{}g}%", size, 3 - place_of(100 - size));
  return size >= 99.5 ? fmt::format("{:.0f}%", size)
                      : fmt::format("{:.{}g}%", size, size >= 10 ? 3 : 2);
}

std::string whole(double count) {
  if (!(count < 1e15)) return std::isfinite(count) ? fmt::format("{:.2g}", count) : "countless";
  std::string digits = fmt::format("{:.0f}", count);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string counted(double count, const std::string& one, const std::string& many) {
  return whole(count) + " " + (count == 1 ? one : many);
}

}  // namespace holdfast
