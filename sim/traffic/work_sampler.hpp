#pragma once

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <vector>

#include "sim/traffic/holding_law.hpp"

namespace holdfast {

template <class Random>
double unit_exponential(Random& random) {
  return boost::random::exponential_distribution<double>()(random);
}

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
    return kind_ == HoldingLaw::Kind::exponential ? unit_exponential(random) : of_other_law(random);
  }

  bool operator==(const WorkSampler&) const = default;

  HoldingLaw::Kind kind() const { return kind_; }
  double log_deviation() const { return log_deviation_; }
  double gamma_shape() const { return gamma_shape_; }
  double pareto_shape() const { return pareto_shape_; }

 private:
  template <class Random>
  [[gnu::noinline]] double of_other_law(Random& random) const {
    using enum HoldingLaw::Kind;
    if (kind_ == deterministic) return 1;
    if (kind_ == pareto)
      return (1 - 1 / pareto_shape_) * std::exp(unit_exponential(random) / pareto_shape_);
    if (kind_ == gamma) {
      return boost::random::gamma_distribution<double>(gamma_shape_, 1 / gamma_shape_)(random);
    }
    const double normal = boost::random::normal_distribution<double>()(random);
    return std::exp(log_deviation_ * (normal - log_deviation_ / 2));
  }

  HoldingLaw::Kind kind_;
  double log_deviation_;
  double gamma_shape_;
  double pareto_shape_;
};

/// For class k, given one law per class or none. Nothing is drawn for callers who never hang up.
inline WorkSampler patience_sampler(bool hangs_up, const std::vector<HoldingLaw>& laws,
                                    std::size_t k) {
  if (!hangs_up) return WorkSampler({HoldingLaw::Kind::deterministic});
  return WorkSampler(laws.empty() ? HoldingLaw{} : laws[k]);
}

}  // namespace holdfast
