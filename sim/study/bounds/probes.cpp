#include "sim/study/bounds/probes.hpp"

#include <algorithm>

#include "controller/link/rate_points.hpp"
#include "controller/service/extremes.hpp"
#include "controller/solve/policy_iteration.hpp"
#include "sim/study/bounds/audit.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_probes = 12;
/// In multiply-adds for each policy, which is some hundredths of a second.
constexpr double work_for_probes = 3e7;
constexpr Index most_probed_states = 3000;

void require_no_worse(const std::string& policy, Measure measure, Bracket value,
                      const Bracket& worst) {
  if (is_endless(value)) value = {1e300, 1e300, 1e300};
  if (!value.is_computed() || !worst.is_computed()) return;
  std::vector<Named> order{{"value at rates in the ranges", value}, {"worst value", worst}};
  if (about(measure).worse == Extreme::min) std::swap(order[0], order[1]);
  require_order(policy, order);
}

void require_within(const std::string& policy, const Bracket& value, const Analysis& analysis) {
  if (!analysis.dependent && !analysis.has_independent()) return;
  const Bounds bounds = analysis.dependent.value_or(analysis.independent);
  require_order(policy, {{"least value", bounds.min},
                         {"value at rates in the ranges", value},
                         {"greatest value", bounds.max}});
}

template <class Visit>
void for_each_probe(const Link& link, const AdmissionPolicy& policy, SolveOptions options,
                    Visit visit) {
  if (!link.has_ranges()) return;
  options.trace = nullptr;
  std::vector<Measure> measures = class_measures(link);
  measures.insert(measures.end(), {Measure::loss(), Measure::throughput()});
  double work = 0;
  for (const LinkRates& rates : telling_rates(link, most_probes)) {
    const Link known = link.at(rates);
    if (work > work_for_probes ||
        states_needed(known, policy, Rates::dependent) > most_probed_states)
      return;
    const std::optional<std::vector<Bracket>> values =
        nominal_values(known, policy, measures, options, work);
    for (std::size_t m = 0; m < measures.size() && values; ++m) visit(measures[m], (*values)[m]);
  }
}

}  // namespace

void probe(const Link& link, const AdmissionPolicy& policy, const PolicyResult& result,
           const SolveOptions& options) {
  const std::optional<Analysis>& analysis = result.analysis;
  if (!analysis) return;
  for_each_probe(link, policy, options, [&](Measure measure, const Bracket& value) {
    if (measure == Measure::throughput()) return require_within(result.name, value, *analysis);
    if (!result.service) return;
    const WorstCase& worst = result.service->of(measure);
    require_no_worse(result.name, measure, value,
                     worst.dependent.value_or(worst.independent.value_or(Bracket{})));
  });
}

void probe(const Link& link, const CapacityPlans& plans, const SolveOptions& options) {
  for (const View view : {View::dependent, View::independent}) {
    if (!plans.in(view)) continue;
    for (const Plan* plan : {&plans.in(view)->admit_all, &plans.in(view)->rule}) {
      const Link built = link.with_capacity(plan->capacity);
      for_each_probe(
          built, plan->policy(link), options, [&](Measure measure, const Bracket& value) {
            if (measure.is_per_class())
              require_no_worse("the plan", measure, value, as_bracket(plan->values.of(measure)));
          });
      if (plans.in(view)->rule.rule == plan->rule) break;
    }
  }
}

void probe(const Model& chain, const PolicyResult& result, const SolveOptions& options) {
  const ParameterSet& set = chain.parameters;
  // Probabilities with ranges of their own are not tied by constraints, so a point would not do.
  if (set.box.empty() || (chain.separable && !chain.action_total.empty()) ||
      chain.states() > most_probed_states || set.box.size() > most_probed_states)
    return;
  PolicyIteration solver(chain, options.checkpoint);
  for (std::size_t point = 0; point < most_probes && solver.work() < work_for_probes; ++point) {
    Affine direction;
    for (Index k = 0; k < set.box.size(); ++k)
      direction.terms.push_back({k, ((point / 2) >> (k % 3) & 1U) == point % 2 ? 1.0 : -1.0});
    Point at = minimize(direction, set.box, set.constraints).at;
    for (std::size_t k = 0; k < at.size() && point % 3 == 2; ++k)
      at[k] = (at[k] + set.nominal[k]) / 2;
    if (!satisfies(at, set.constraints)) continue;
    const std::vector<RateRange> ranges = chain.ranges_at(at);
    const Range value =
        solver.run(Game(chain, ranges, Extreme::max), {.tolerance = options.tolerance});
    if (const Bracket bracket{value.middle(), value.low, value.high}; bracket.is_computed())
      require_within(result.name, bracket, *result.analysis);
  }
}

}  // namespace holdfast
