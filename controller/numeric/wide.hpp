#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "controller/model/range.hpp"

namespace holdfast {

/// A number of at least 0 with a double's precision and no limit on its size, for long products of
/// rates. Each operation rounds once.
class Wide {
 public:
  Wide() = default;
  explicit Wide(double value) : Wide(value, 0) {}

  bool is_zero() const { return fraction_ == 0; }
  /// 0 or infinity beyond a double's range.
  double value() const {
    return std::ldexp(fraction_,
                      static_cast<int>(std::clamp<std::int64_t>(exponent_, -4096, 4096)));
  }
  /// Encloses every number within this share of the value.
  Range within(double share) const {
    // Below the normal doubles, rounding is no longer relative.
    const double least = is_zero() ? 0 : std::numeric_limits<double>::min();
    return {std::max(value() * (1 - share) - least, 0.0), value() * (1 + share) + least};
  }

  friend Wide operator*(Wide a, Wide b) {
    return {a.fraction_ * b.fraction_, a.exponent_ + b.exponent_};
  }
  friend Wide operator/(Wide a, Wide b) {
    return {a.fraction_ / b.fraction_, a.exponent_ - b.exponent_};
  }
  friend Wide operator+(Wide a, Wide b) {
    if (a.is_zero() || (!b.is_zero() && b.exponent_ > a.exponent_)) std::swap(a, b);
    b.exponent_ -= a.exponent_;
    return {a.fraction_ + b.value(), a.exponent_};
  }
  Wide& operator+=(Wide other) { return *this = *this + other; }

 private:
  Wide(double value, std::int64_t exponent) {
    int shift = 0;
    fraction_ = std::frexp(value, &shift);
    exponent_ = exponent + shift;
  }

  double fraction_ = 0;
  std::int64_t exponent_ = 0;
};

}  // namespace holdfast
