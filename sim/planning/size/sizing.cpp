#include "sim/planning/size/sizing.hpp"

#include "sim/calls/log_error.hpp"
#include "sim/planning/search/needed_capacity.hpp"

namespace holdfast {

OfferedCalls as_in(const Scenario& scenario, OfferedCalls calls) {
  calls.seed = scenario.simulation.seed;
  calls.patience_laws = scenario.patience_laws;
  return calls;
}

Sizing size_link(const Scenario& scenario, const FittedCapacity& needs, const OfferedCalls* calls,
                 const Context& context) {
  const Link& link = scenario.link;
  const Rule open = Rule::admit_all(link.classes.size());
  Sizing sizing{link, {needs.enough, open}};
  try {
    sizing.plans = plan(scenario, context);
  } catch (const InvalidInput& error) {
    sizing.why_no_plan = error.what();
  }
  const auto holds = [&](const Plan& tried) {
    context.check();
    sizing.plan = tried;
    sizing.link.capacity = tried.capacity;
    if (calls == nullptr) return true;
    LogTrial trial = try_on(link, tried, *calls);
    sizing.played = std::move(trial.replay);
    return trial.holds;
  };
  const Offer offer = sizing.offer();
  for (const Plan* offered : {offer.lead, offer.without_rule}) {
    if (offered == nullptr) continue;
    if (holds(*offered)) return sizing;
    if (!sizing.passed_over) sizing.passed_over = *offered;
  }
  const std::optional<Plan> needed =
      calls == nullptr
          ? sizing.plan
          : needed_capacity(link, open, *calls, needs.demand.value(), sizing.plan.capacity);
  if (!needed)
    throw LogError(LogError::Cause::no_capacity, "no capacity meets the targets on this log");
  holds(*needed);
  return sizing;
}

}  // namespace holdfast
