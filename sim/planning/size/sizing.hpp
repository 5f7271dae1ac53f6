#pragma once

#include "sim/planning/judges/candidate.hpp"
#include "sim/planning/size/fitted_capacity.hpp"
#include "sim/study/context.hpp"

namespace holdfast {

/// The capacity and the rule to buy for a fitted scenario.
struct Sizing {
  enum class Basis {
    proven,
    simulated,
    log  ///< no plan held on the log, or there was none
  };

  Link link;  ///< with that capacity
  Rule rule;
  Basis basis = Basis::log;
  std::optional<Result> plans = {};
  std::string why_no_plan = {};
  std::optional<Candidate> passed_over = {};  ///< the plan that failed on the log, if one did
  std::optional<Replay> played = {};          ///< the answer on the log

  AdmissionPolicy policy() const { return AdmissionPolicy::from_rule(link, rule); }
};

/// The first of the scenario's plans for fixed rates that holds on the calls that it was fitted to.
/// Without `calls`, for counts, it is the first of them.
Sizing size_link(const Scenario& scenario, const FittedCapacity& needs, const OfferedCalls* calls,
                 const Context& context);

/// Where to cut a log, so that a plan from before can be tried on the rest. Absent if a half would
/// say too little.
std::optional<Microseconds> backtest_cut(const CallLog& log);

}  // namespace holdfast
