#include "sim/study/result_parts.hpp"
#include "tools/formats/results/json_parts.hpp"
#include "tools/formats/scenario/names.hpp"

namespace holdfast {
namespace {

Json of(const Link& link, const Design& design) {
  Json json{{"capacity", design.capacity}};
  if (link.shrinkage > 0) json["staff"] = link.staff_for(design.capacity);
  for (const Measure measure : class_measures(link)) {
    if (design.of(measure).is_computed()) place_of(json, link, measure) = of(design.of(measure));
  }
  json.update({{"proven_least", design.proven_least()}, {"at_least", design.at_least}});
  return json;
}

void add_proven_plans(const Link& link, const CapacityPlans& plans, Json& json) {
  for (const View view : views) {
    const std::optional<CapacityPlan>& plan = plans.in(view);
    if (!plan) continue;
    Json& entry = json["plans"][word_for(view)] = {{"admit-all", of(link, plan->admit_all)},
                                                   {"rule", of(link, plan->rule)}};
    if (!link.has_queues())
      entry.update(
          {{"least_possible", plan->least_possible}, {"least_is_reached", plan->least_is_reached}});
    entry["rule"].update(of(link, plan->rule.rule));
  }
}

Json of(const Link& link, const SimulatedPlan& plan) {
  Json json{{"capacity", plan.capacity}};
  if (link.shrinkage > 0) json["staff"] = link.staff_for(plan.capacity);
  json.update(of(link, plan.rule));
  for (const auto& [measure, value, at] : plan.worst)
    (place_of(json, link, measure) = of(value))["at"] = of(at);
  json["confidence"] = plan.confidence;
  for (const LinkRates& rates : plan.tried_at) json["tried_at"].push_back(of(rates));
  json.update({{"rates_searched", plan.rates_searched},
               {"engine", word_for(plan.engine)},
               {"events", plan.events}});
  return json;
}

void add_simulated_plans(const Link& link, const SimulatedPlans& plans, Json& json) {
  for (const View view : views) {
    // Without ranges the three views are one.
    if (const SimulatedPlan* plan = plans.in(link.has_ranges() ? view : View::dependent))
      json["plans"][word_for(view)]["simulated"] = of(link, *plan);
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
