#include "controller/link/methods.hpp"
#include "sim/study/result_parts.hpp"
#include "tools/formats/results/json_parts.hpp"
#include "tools/formats/scenario/names.hpp"

namespace holdfast {
namespace {

Json of(const Link& link, const Plan& plan) {
  Json json;
  add_capacity(link, plan.capacity, json);
  json.update(of(link, plan.rule));
  add_values(link, plan.evidence, plan.values, json);
  if (plan.evidence == Evidence::proof) {
    json.update({{"proven_least", plan.proven_least()}, {"at_least", plan.at_least}});
    return json;
  }
  json["confidence"] = plan.confidence;
  for (const LinkRates& rates : plan.tried_at) json["tried_at"].push_back(of(rates));
  json["rates_searched"] = plan.rates_searched;
  return json;
}

void add_proven_plans(const Link& link, const CapacityPlans& plans, Json& json) {
  for (const View view : views) {
    const std::optional<CapacityPlan>& plan = plans.in(view);
    if (!plan) continue;
    Json& entry = json["plans"][word_for(view)] = {{"admit-all", of(link, plan->admit_all)},
                                                   {"rule", of(link, plan->rule)}};
    if (methods::loss_bounds.handles(link))
      entry.update(
          {{"least_possible", plan->least_possible}, {"least_is_reached", plan->least_is_reached}});
  }
}

Json of(const Link& link, const SimulatedPlan& plan) {
  Json json = of(link, static_cast<const Plan&>(plan));
  json.update({{"engine", word_for(plan.engine)}, {"events", plan.events}});
  return json;
}

void add_simulated_plans(const Link& link, const SimulatedPlans& plans, Json& json) {
  for (const View view : views) {
    // Without ranges the three views are one.
    if (const SimulatedPlan* plan = plans.in(link.has_ranges() ? view : View::dependent))
      json["plans"][word_for(view)]["simulated"] = of(link, *plan);
  }
  if (plans.cure) {
    Json& cure = json["cure"] = of(link, plans.cure->plan);
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      if (plans.cure->places[k]) cure["max_waiting"][link.classes[k].name] = *plans.cure->places[k];
    }
  }
  if (plans.admit_all)
    json["plans"][word_for(View::dependent)]["simulated_admit_all"] = of(link, *plans.admit_all);
}

}  // namespace

void add_plans(const Result& result, Json& json) {
  add_proven_plans(*result.link, *result.plans, json);
  add_simulated_plans(*result.link, result.simulated_plans, json);
}

}  // namespace holdfast
