#pragma once

namespace holdfast {

/// The shape of some random times. Their mean comes from a rate.
struct Law {
  enum class Kind { exponential, lognormal, gamma, deterministic, pareto };

  Kind kind = Kind::exponential;
  double cv = 1;  ///< standard deviation over mean: lognormal, gamma and Pareto

  bool is_exponential() const {
    return kind == Kind::exponential || (kind == Kind::gamma && cv == 1);
  }
};

}  // namespace holdfast
