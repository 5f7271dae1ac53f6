#include "sim/study/experiment/standards.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/link/rate_kinds.hpp"
#include "controller/service/changing_values.hpp"
#include "sim/study/bounds/analysis.hpp"
#include "sim/study/wants.hpp"
#include "sim/traffic/rate_path.hpp"

namespace holdfast {
namespace {

/// One rate that is written in two ways differs by rounding.
constexpr double same_rate = 1e-12;

/// The first class whose rates leave their ranges in some row or phase, if any.
const CallClass* class_out_of_range(const Link& link, const Regime& regime) {
  if (regime.kind != Regime::Kind::profile && regime.kind != Regime::Kind::markov) return nullptr;
  const Link taken =
      envelope(link, regime.kind == Regime::Kind::profile ? Traffic(regime.timetable)
                                                          : Traffic(phases_of(link, regime)));
  const auto leaves = [](Range own, Range range) {
    return own.low < range.low * (1 - same_rate) || own.high > range.high * (1 + same_rate);
  };
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass &own = taken.classes[k], &calls = link.classes[k];
    if (std::ranges::any_of(rate_kinds, [&](const RateKind& kind) {
          return leaves(kind.range(own), kind.range(calls));
        }))
      return &calls;
  }
  return nullptr;
}

/// Whether rates within the ranges also heed `max_load` and `shared_holding`.
bool heeds_ties(const Link& link, const LinkRates& rates) {
  Range shares{HUGE_VAL, -HUGE_VAL};
  for (std::size_t k = 0; k < link.classes.size() && link.shared_holding; ++k) {
    const Range range = link.classes[k].holding_rate;
    if (range.width() > 0)
      shares = hull(shares, Range::exactly((rates.holding[k] - range.low) / range.width()));
  }
  return shares.width() <= 1e-9 &&
         link.load(rates) <= link.max_load.value_or(HUGE_VAL) * (1 + 1e-9);
}

bool keeps_pace(const Link& link, const Regime& regime) {
  if (regime.kind == Regime::Kind::fixed) return true;
  std::optional<double> dwell = dwell_of(link, regime);
  if (regime.kind == Regime::Kind::markov) dwell = dwell_of(phases_of(link, regime));
  return link.dwell && dwell && *dwell >= *link.dwell * (1 - same_rate);
}

}  // namespace

Standard standard_for(const Scenario& scenario, const Regime& regime,
                      std::vector<std::string>& notes) {
  const Link& link = scenario.link;
  const CallClass* outside = class_out_of_range(link, regime);
  if (outside != nullptr && regime.kind == Regime::Kind::markov) {
    notes.push_back(fmt::format(
        "no bound is promised under {}, since a phase has rates of '{}' outside the class's ranges",
        regime.name, outside->name));
  } else if (outside != nullptr && regime.timetable.capacity.empty()) {
    notes.push_back(fmt::format(
        "no bound is promised under {}, since its timetable has arrival rates of '{}' outside "
        "the class's range",
        regime.name, outside->name));
  }
  Standard standard{.exponential = all_exponential(scenario),
                    .leaves_ranges = outside != nullptr,
                    .keeps_pace = keeps_pace(link, regime)};
  for (const Phase& phase : regime.phases) {
    if (!standard.promises_paced() || heeds_ties(link, phase.rates)) continue;
    standard.keeps_pace = false;
    notes.push_back(
        fmt::format("the paced bounds are not promised under {}, since its phase '{}' does not "
                    "heed max_load or "
                    "shared_holding",
                    regime.name, phase.name));
  }
  return standard;
}

std::vector<std::optional<Bracket>> exact_throughputs(const Scenario& scenario,
                                                      const Regime& regime, const Traffic& traffic,
                                                      LinkSolution& solution,
                                                      const Context& context) {
  const std::vector<SolvedPolicy>& policies = solution.policies;
  std::vector<std::optional<Bracket>> values(policies.size());
  const bool has_phases =
      regime.kind == Regime::Kind::markov ||
      (std::holds_alternative<RedrawnRates>(traffic) && regime.draw == Regime::Draw::corners);
  if (!has_phases || !all_exponential(scenario)) return values;
  const std::optional<Phases> phases = as_phases(scenario.link, traffic);
  in_parallel(policies.size(), [&](std::size_t p) {
    if (!phases || policies[p].first_alike != p || policies[p].control.has_controller()) return;
    values[p] = throughput_in_phases(
        scenario.link, policies[p].control.policy, *phases,
        options_for(scenario.solver, context, scenario.policies[p], "exact under " + regime.name));
  });
  bool lacks_one = false;
  // Past full load in one phase, an endless queue leaves a bracket that could judge nothing.
  for (std::optional<Bracket>& value : values) {
    if (value && value->width() > 0.01 * value->high && !value->converged) value.reset();
  }
  for (std::size_t p = 0; p < policies.size(); ++p) {
    values[p] = values[policies[p].first_alike];
    lacks_one = lacks_one || (!values[p] && !policies[p].control.has_controller());
  }
  if (lacks_one)
    solution.result.notes.push_back(fmt::format(
        "the exact throughput under {} was not computed for every policy. Its states, in all "
        "phases together, are too many for solver.budget, or a queue has no end in some phase, or "
        "classes that differ, if only in weight, share a queue, or callers retry",
        regime.name));
  return values;
}

}  // namespace holdfast
