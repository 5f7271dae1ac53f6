#pragma once

#include "controller/link/measure.hpp"
#include "tests/support/reference.hpp"

// Blocking and loss by slow plain methods, and random links and rules to try them on.
namespace holdfast::testing {

/// Two or three classes with targets and costs. Some have a cap on the load, nominal values of
/// their own, a shared holding rate, or arrivals that may stop.
Link random_service_link(std::mt19937_64& random, int most_units);
Rule random_rule(std::mt19937_64& random, const Link& link, bool reservations);
/// Every reservation with every limit.
std::vector<Rule> all_rules(const Link& link);
/// Points within the cap: the corners, and random ones, many of them on the cap or on an edge.
std::vector<LinkRates> sample_of_rates(std::mt19937_64& random, const Link& link, int count);

/// By dense elimination.
double exact_value(const Link& link, const AdmissionPolicy& policy, const LinkRates& rates,
                   Measure measure);
std::vector<double> exact_blocking(const Link& link, const AdmissionPolicy& policy,
                                   const LinkRates& rates);
/// By summing the product form over the units in use, class after class, in long double.
std::vector<double> blocking_by_convolution(const Link& link, const Rule& limits,
                                            const LinkRates& rates);
double value_from(const Link& link, const LinkRates& rates, const std::vector<double>& blocking,
                  Measure measure);

/// The greatest average of Σ lost[k] × lost calls − Σ offered[k] × offered calls, when each state
/// has its own rates. By relative value iteration.
double greatest_average(const Link& link, const AdmissionPolicy& policy,
                        const std::vector<double>& lost, const std::vector<double>& offered);

inline CallClass ranged_class(const char* name, int size, double erlangs, double seconds,
                              double percent, double target) {
  return {.name = name,
          .size = size,
          .arrival_rate = Range::around(erlangs / seconds, percent),
          .holding_rate = Range::around(1 / seconds, percent),
          .max_blocking = target};
}

}  // namespace holdfast::testing
