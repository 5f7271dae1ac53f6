#pragma once

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>

#include "sim/traffic/holding_law.hpp"

namespace holdfast {

/// Draws a call's work, of mean 1. The work drains at the class's current holding rate.
class WorkSampler {
 public:
  explicit WorkSampler(const HoldingLaw& law)
      : kind_(law.kind),
        log_deviation_(std::sqrt(std::log1p(law.cv * law.cv))),
        gamma_shape_(1 / (law.cv * law.cv)),
        pareto_shape_(1 + std::sqrt(1 + gamma_shape_)) {}

  template <class Random>
  double operator()(Random& random) const {
    using enum HoldingLaw::Kind;
    const boost::random::exponential_distribution<double> unit;
    if (kind_ == exponential) return unit(random);
    if (kind_ == deterministic) return 1;
    if (kind_ == pareto) return (1 - 1 / pareto_shape_) * std::exp(unit(random) / pareto_shape_);
    if (kind_ == gamma) {
      return boost::random::gamma_distribution<double>(gamma_shape_, 1 / gamma_shape_)(random);
    }
    const double normal = boost::random::normal_distribution<double>()(random);
    return std::exp(log_deviation_ * (normal - log_deviation_ / 2));
  }

 private:
  HoldingLaw::Kind kind_;
  double log_deviation_;
  double gamma_shape_;
  double pareto_shape_;
};

}  // namespace holdfast
