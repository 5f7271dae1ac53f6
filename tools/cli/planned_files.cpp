#include "tools/cli/planned_files.hpp"

namespace holdfast {

std::vector<OutputFile> planned_files(const ScenarioFile& file, std::size_t point,
                                      const Result& result, const std::string& suffix) {
  std::vector<OutputFile> files;
  const auto add = [&](const std::string& name, const PlannedDesign& design) {
    files.push_back({name + suffix + ".toml", file.with_design(point, *result.link, design)});
  };
  if (const std::optional<CapacityPlan>& proven = result.plans->dependent)
    add("scenario",
        {proven->rule.capacity, proven->rule.rule,
         std::string("The capacity and the rule are proven to meet the targets at any fixed "
                     "rates in the ranges") +
             (result.simulated_plans.other_laws ? ",\n# were the holding times exponential."
                                                : ".")});
  const SimulatedPlan* plan = result.simulated_plans.in(View::dependent);
  if (plan == nullptr) return files;
  const PlannedDesign design{plan->capacity, plan->rule,
                             "The capacity and the rule met the targets in simulation, under the "
                             "regimes below. They are not proven.",
                             plan->tried_at};
  add("scenario-simulated", design);
  if (!result.plans->dependent) add("scenario", design);
  return files;
}

}  // namespace holdfast
