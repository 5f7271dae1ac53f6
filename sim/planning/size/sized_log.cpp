#include "sim/planning/size/sized_log.hpp"

#include "sim/study/parallel.hpp"

namespace holdfast {

SizedLog size_log(const Scenario& scenario, const FittedCapacity& needs, const OfferedCalls* calls,
                  const Recipe& recipe, std::optional<int> given_capacity, const Context& context) {
  if (calls == nullptr) return {size_link(scenario, needs, nullptr, context)};
  SizedLog sized;
  const auto on_the_whole = [&] {
    const OfferedCalls seeded = as_in(scenario, *calls);
    const Sizing& sizing = sized.sizing = size_link(scenario, needs, &seeded, context);
    const Link& link = sizing.link;
    LogNeeds log_needs(link, needs.demand.value());
    log_needs.add("rule", sizing.plan.policy(link), sizing.played.value(), seeded,
                  sized.replayed.emplace(log_needs.start(link, seeded, nullptr)));
    if (const Plan* smaller = sizing.offer().simulated;
        smaller != nullptr && smaller->capacity < link.capacity)
      sized.simulated = try_on(link, *smaller, seeded);
    if (given_capacity)
      sized.given = try_on(link, {*given_capacity, Rule::admit_all(link.classes.size())}, seeded);
  };
  in_parallel({on_the_whole, [&] { sized.backtest = backtest(*calls, recipe, context); }});
  return sized;
}

}  // namespace holdfast
