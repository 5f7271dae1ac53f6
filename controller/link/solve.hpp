#pragma once

#include <optional>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

struct OptimalPolicy {
  AdmissionPolicy policy;
  Bracket value;    ///< this policy's throughput, on its own objective
  Bracket optimum;  ///< the best that any pure policy reaches on that objective
};

/// The best policy at the nominal rates.
OptimalPolicy median_policy(const Link& link, const SolveOptions& options = {});
/// The policy with the highest guaranteed throughput, under `options.rates`.
OptimalPolicy max_min_policy(const Link& link, const SolveOptions& options = {});
/// The policy with the highest possible throughput, under `options.rates`.
OptimalPolicy max_max_policy(const Link& link, const SolveOptions& options = {});

/// The policy whose greatest loss is least, under `options.rates`. Its brackets are on that loss.
OptimalPolicy least_loss_policy(const Link& link, const SolveOptions& options = {});

struct Evaluation {
  Bracket throughput;
  std::vector<Bracket> blocking;  ///< per class
};

/// A policy's performance at the nominal rates.
Evaluation evaluate(const Link& link, const AdmissionPolicy& policy,
                    const SolveOptions& options = {});

struct ThroughputBound {
  Bracket throughput;
  std::optional<LinkRates> at;  ///< under dependent rates: rates that reach `throughput.value`
};

/// A policy's least or greatest throughput over the ranges, under `options.rates`.
ThroughputBound throughput_bound(const Link& link, const AdmissionPolicy& policy, Extreme extreme,
                                 const SolveOptions& options = {});

}  // namespace holdfast
