#include "tools/cli/planned_files.hpp"

namespace holdfast {
namespace {

std::string claim_for(const Result& result, const Plan& plan) {
  if (plan.evidence == Evidence::simulation)
    return "The capacity and the rule met the targets in simulation, under the regimes below. They "
           "are not proven.";
  return std::string("The capacity and the rule are proven to meet the targets at ") +
         (result.link->has_ranges() ? "any fixed rates in the ranges" : "these rates") +
         (result.link->max_load ? ", up to max_load" : "") +
         (result.simulated_plans.other_laws && !plan.admits_all()
              ? ",\n# were the holding times exponential."
              : ".");
}

}  // namespace

std::vector<OutputFile> planned_files(const ScenarioFile& file, std::size_t point,
                                      const Result& result, const std::string& suffix) {
  std::vector<OutputFile> files;
  const auto add = [&](const std::string& name, const Plan* plan) {
    if (plan != nullptr)
      files.push_back({name + suffix + ".toml",
                       file.with_plan(point, *result.link, *plan, claim_for(result, *plan))});
  };
  const Offer offer = result.offer(View::dependent);
  add("scenario", offer.lead);
  add("scenario-simulated", offer.simulated);
  if (offer.lead != nullptr && !offer.lead->admits_all())
    add("scenario-admit-all", offer.without_rule);
  return files;
}

}  // namespace holdfast
