#pragma once

#include <optional>
#include <span>
#include <vector>

#include "controller/link/admission_policy.hpp"

namespace holdfast {

/// Under admit-all or limits, and fixed rates, the state n has the weight Π aⁿ / n! over the loads
/// a = λ/μ, whatever the holding laws. Nothing here subtracts, so a tiny blocking keeps its digits.
class ProductForm {
 public:
  /// Classes of one size without a limit add their loads, and form one group.
  struct Group {
    std::size_t size = 1;  ///< in units of the sizes' greatest common divisor
    std::optional<std::size_t> limit;
    std::vector<std::size_t> classes;
  };

  /// A crowded group does not fit the link, whatever its own limit says.
  enum class Counted { blocked, admitted, crowded };

  /// Weights for every capacity u up to the link's, each times tiltᵘ and one common factor.
  using Curve = std::vector<double>;
  struct Curves {
    Curve all;                   ///< of all states
    std::vector<Curve> counted;  ///< per group: of the states that count for it
  };

  /// Scales that keep the weights within a double's range.
  struct Scale {
    double tilt = 1;                  ///< at most 1; it centres the weights on the capacity
    std::vector<std::size_t> origin;  ///< per group with a limit: the count that has weight 1
  };

  /// Nothing if the policy has no product form, or if one evaluation would take minutes.
  static std::optional<ProductForm> of(const Link& link, const AdmissionPolicy& policy);

  /// Per group.
  std::vector<double> loads_at(const LinkRates& rates) const;
  /// Encloses each class's blocking.
  std::vector<Range> blocking(const LinkRates& rates) const;

  Scale scale_for(std::span<const double> loads) const;
  /// `loads` and `wanted` are per group. Nothing if the scale does not suit these loads.
  std::optional<Curves> curves(std::span<const double> loads, const Scale& scale, Counted counted,
                               const std::vector<bool>& wanted) const;
  /// The chances of 0 to capacity() units in use on a link without limits, at the tilted loads.
  /// Empty if they are too large for that.
  Curve chances(std::span<const double> loads, double tilt) const;

  const std::vector<Group>& groups() const { return groups_; }
  std::size_t capacity() const { return capacity_; }
  /// The relative error of a weight, at most.
  double rounding() const;
  /// Encloses a sum of weights, with factors that add up to `worth`, over the weight of all states.
  Range ratio(double counted, double worth, double all) const;
  /// Underflow also leaves an error of at most this, or this share of all weight if that is
  /// above 1. Each dropped term is below 10⁻²⁸⁷ of the greatest, and the rest is room for their
  /// number.
  static constexpr double underflow = 1e-240;

  /// Multiply-adds so far.
  mutable double work = 0;

 private:
  Curve unlimited(std::span<const double> loads, double tilt, long double& log_factor) const;
  Curve convolved(const Curve& units, std::span<const double> calls, std::size_t size) const;

  std::size_t capacity_ = 0;
  std::vector<Group> groups_;
};

}  // namespace holdfast
