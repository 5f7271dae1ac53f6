#include "tools/cli/planned_files.hpp"

namespace holdfast {

std::vector<OutputFile> planned_files(const ScenarioFile& file, std::size_t point,
                                      const Result& result, const std::string& suffix) {
  std::vector<OutputFile> files;
  const auto add = [&](const std::string& name, const PlannedDesign& design) {
    files.push_back({name + suffix + ".toml", file.with_design(point, *result.link, design)});
  };
  const auto simulated = [](const SimulatedPlan& plan) {
    return PlannedDesign{plan.capacity, plan.rule,
                         "The capacity and the rule met the targets in simulation, under the "
                         "regimes below. They are not proven.",
                         plan.tried_at};
  };
  const SimulatedPlans& by_simulation = result.simulated_plans;
  const SimulatedPlan* plan = by_simulation.in(View::dependent);
  if (const std::optional<CapacityPlan>& proven = result.plans->dependent) {
    const std::string claim =
        std::string("The capacity and the rule are proven to meet the targets at ") +
        (result.link->has_ranges() ? "any fixed rates in the ranges" : "these rates");
    add("scenario",
        {proven->rule.capacity, proven->rule.rule,
         claim + (by_simulation.other_laws ? ",\n# were the holding times exponential." : ".")});
    if (proven->rule.rule != proven->admit_all.rule)
      add("scenario-admit-all", {proven->admit_all.capacity, proven->admit_all.rule, claim + "."});
  } else if (plan != nullptr) {
    add("scenario", simulated(*plan));
  }
  if (plan != nullptr) add("scenario-simulated", simulated(*plan));
  if (by_simulation.admit_all) add("scenario-admit-all", simulated(*by_simulation.admit_all));
  return files;
}

}  // namespace holdfast
