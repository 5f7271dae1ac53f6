#pragma once

#include <span>

#include "controller/link/finding.hpp"
#include "controller/link/measure.hpp"
#include "controller/link/solve.hpp"

// Each of these takes the cheapest exact route: the product form, a birth–death chain, the states
// with alike classes merged, or all states. Each gives nothing if the link is too large for them
// all, or if counts cannot describe its queues.

namespace holdfast {

/// These measures at the nominal rates. Adds its multiply-adds to `work`.
std::optional<std::vector<Bracket>> nominal_values(const Link& link, const AdmissionPolicy& policy,
                                                   std::span<const Measure> measures,
                                                   const SolveOptions& options, double& work);

/// Per class, at the nominal rates. Adds its multiply-adds to `work`.
std::optional<std::vector<Bracket>> nominal_blocking(const Link& link,
                                                     const AdmissionPolicy& policy,
                                                     const SolveOptions& options, double& work);
std::optional<Evaluation> nominal_evaluation(const Link& link, const AdmissionPolicy& policy,
                                             const SolveOptions& options);
/// Without queues: the loss at the nominal rates, from each class's blocking there.
Bracket nominal_loss(const Link& link, const std::vector<Bracket>& blocking);

/// A measure's extreme under `options.rates`. All but throughput have only their worst.
std::optional<Finding> find_extreme(const Link& link, const AdmissionPolicy& policy,
                                    Measure measure, Extreme extreme, const SolveOptions& options,
                                    const Hints& hints = {});

/// Narrows an independent bracket by the dependent one inside it, so that the values are in order.
void keep_order(Bracket& outer, const Bracket& inner, Extreme extreme);

/// A bracket on minus the value.
Bracket negated(const Bracket& bracket);

/// Whether find_extreme() has an answer for the blocking and the loss under fixed rates.
bool has_fixed_rate_bounds(const Link& link, const AdmissionPolicy& policy);
/// How many states a value under these rates needs listed: 0 if none, and infinite if there is no
/// value.
double states_needed(const Link& link, const AdmissionPolicy& policy, Rates rates);

/// Whether the dependent bounds on throughput are better found from the product form than by
/// Section 5.
bool prefers_product_form(const Link& link, const AdmissionPolicy& policy, Method method);
/// Whether the policy's values under fixed rates hold for any holding law.
bool has_product_form(const Link& link, const AdmissionPolicy& policy);

}  // namespace holdfast
