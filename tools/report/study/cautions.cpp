#include <fmt/format.h>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/study/conclusion.hpp"
#include "tools/report/study/study_tables.hpp"

#include <utility>

namespace holdfast {

std::vector<std::string> cautions(const StudyRecord& record) {
  Sentences out;
  Sentences stiff, dear, loose, rough, open, unproven, unsettled, imprecise, unjudged;
  for (const PointResult& point : record.points) {
    for (const std::string& note : point.result.notes) add_once(out, note);
  }
  for_each_policy(record, [&](const PointResult& point, const PolicyResult& policy) {
    const bool is_decided = policy.verdict && policy.verdict->answer != TargetVerdict::unknown;
    for (const RegimeResult& regime : policy.regimes) {
      if ((!regime.settled || !regime.precise) && !regime.has_storm())
        add_once(regime.settled ? imprecise : unsettled, regime_name(regime, *point.result.link));
      for (const Measure measure : class_measures(*point.result.link)) {
        if (!is_decided && regime.settled && regime.targets.of(measure) == TargetVerdict::unknown &&
            regime.estimate(measure))
          add_once(unjudged, kind_name(measure) + " of " +
                                 point.result.link->classes[measure.call_class].name);
      }
    }
    const auto note = [&](const std::optional<Bracket>& bracket, Sentences& list) {
      if (bracket && bracket->is_computed() && !bracket->converged) add_once(list, policy.name);
    };
    if (policy.service) {
      for_each_measure(
          *point.result.link, *policy.service, [&](Measure measure, const WorstCase& worst) {
            for (const View view : views) {
              if (view != View::independent || measure.kind != Measure::Kind::service_level)
                note(worst.in(view), view == View::dependent ? dear : stiff);
            }
          });
    }
    if (policy.service) note(policy.service->loss.paced, loose);
    if (policy.adaptation) note(policy.adaptation->guarantee, stiff);
    if (!policy.proven_best) add_once(unproven, policy.name);
    if (!policy.analysis) return;
    const auto& [nominal, blocking, independent, dependent, min_at, max_at, optimum, paced] =
        *policy.analysis;
    for (const Bracket& bracket : {nominal, independent.min, independent.max}) note(bracket, stiff);
    if (paced) note(paced->min, loose);
    if (paced) note(paced->max, loose);
    if (dependent) note(dependent->min, dear);
    if (dependent) note(dependent->max, dear);
    if (optimum && !optimum->converged && policy.rates == Rates::dependent) {
      add_once(open, record.is_sweep()
                         ? policy.name
                         : fmt::format("{} (the best lies in {})", policy.name, shown(*optimum)));
    }
  });
  if (const auto& link = record.points.front().result.link; link && link->has_queues()) {
    for (Sentences* list : {&stiff, &dear}) {
      for (std::string& name : std::exchange(*list, {})) add_once(rough, std::move(name));
    }
  }
  const auto warn = [&](const Sentences& names, std::string_view text) {
    if (!names.empty()) out.push_back(fmt::format(fmt::runtime(text), listed(names, "and")));
  };
  warn(stiff,
       "brackets for {} did not reach solver.tolerance, which rounding limits on stiff models; "
       "they are true, but wide");
  warn(dear,
       "for {}, the bounds for fixed rates did not close within the budget; they are true, but "
       "wide. "
       "Raise solver.budget to tighten them, or set solver.dependent = false to skip them");
  warn(loose,
       "the paced bounds for {} did not close; they are true, but wide. A larger solver.budget may "
       "tighten them");
  warn(rough,
       "some brackets for {} are true, but wide. That happens where alike classes share a queue "
       "and have ranges, where a queue is near or past full load, and where solver.budget or "
       "solver.max_states ends the work");
  warn(open,
       "the budget ended before {} was proven the best pure policy; raise solver.budget to search "
       "further");
  warn(unproven,
       "the budget ended before {} was proven the best of all rules; what is proven of it holds. "
       "Raise solver.budget to search further");
  warn(unsettled,
       "the simulation did not settle under {}, so those values may be biased beyond their "
       "intervals; raise simulation.max_events, or any horizon or warmup that you set");
  warn(imprecise,
       "the cap on effort ended {} early; the intervals hold, but are wider than was asked. Raise "
       "simulation.max_events");
  warn(unjudged,
       "the simulated {} is not known well enough to judge the target by; raise "
       "simulation.max_events, or any horizon that you set");
  return out;
}

}  // namespace holdfast
