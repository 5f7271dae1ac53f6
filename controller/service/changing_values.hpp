#pragma once

#include <optional>

#include "controller/link/admission_policy.hpp"
#include "controller/link/changing_rates.hpp"
#include "controller/link/measure.hpp"
#include "controller/numeric/bracket.hpp"
#include "controller/solve/options.hpp"

// Throughput and loss under rates that change after exponential times.

namespace holdfast {

/// The same extreme under faster and slower rates, which a paced one lies between.
struct Neighbours {
  Bracket moving;  ///< it may be uncomputed
  Bracket fixed;   ///< at any one point of the ranges
  LinkRates at;    ///< that point
};

struct PacedFinding {
  Bracket value;
  PacedRates rates;  ///< that reach its inner end
};

/// The extreme of throughput or loss over rates that change no more often than once a dwell, on
/// average. On a link that is too large, it is what the neighbours tell.
PacedFinding paced_extreme(const Link& link, const AdmissionPolicy& policy, Measure measure,
                           Extreme extreme, double dwell, const Neighbours& known,
                           const SolveOptions& options);

/// Nothing if the states, in all phases together, are too many for the budget.
std::optional<Bracket> throughput_in_phases(const Link& link, const AdmissionPolicy& policy,
                                            const Phases& phases, const SolveOptions& options);
/// The same for the best policy that sees the phase. It needs a link without queues.
std::optional<Bracket> optimum_in_phases(const Link& link, const Phases& phases,
                                         const SolveOptions& options);

}  // namespace holdfast
