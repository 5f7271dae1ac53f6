#include "sim/stats/quantiles.hpp"

#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

namespace holdfast {

namespace math = boost::math;

/// Long doubles would take most of a short run's time.
using InDoubles = math::policies::policy<math::policies::promote_double<false>>;
using Student = math::students_t_distribution<double, InDoubles>;

double student_quantile(double freedom, double upper_tail) {
  return math::quantile(math::complement(Student(freedom), upper_tail));
}

double student_tail(double freedom, double t) {
  if (!std::isfinite(t)) return t > 0 ? 0 : 1;
  return math::cdf(math::complement(Student(freedom), t));
}

double fisher_tail(double numerator_freedom, double denominator_freedom, double f) {
  if (!std::isfinite(f)) return 0;
  return math::cdf(math::complement(math::fisher_f(numerator_freedom, denominator_freedom), f));
}

double normal_quantile(double probability) { return math::quantile(math::normal(), probability); }

double gamma_quantile(double mean, double variance, double probability) {
  const double shape = mean * mean / variance;
  if (!(shape < 1e6)) return mean + normal_quantile(probability) * std::sqrt(variance);
  return math::quantile(math::gamma_distribution<>(shape, variance / mean), probability);
}

}  // namespace holdfast
