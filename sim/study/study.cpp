#include "sim/study/study.hpp"

#include "sim/study/context.hpp"

namespace holdfast {

Result solve(const Scenario& scenario) { return solve(scenario, {}); }

Result run(const Scenario& scenario) { return run(scenario, {}); }

Result plan(const Scenario& scenario) { return plan(scenario, {}); }

}  // namespace holdfast
