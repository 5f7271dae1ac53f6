#include <fmt/format.h>

#include "controller/link/methods.hpp"
#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/tidy.hpp"
#include "tools/formats/scenario/names.hpp"

namespace holdfast {
namespace {

std::optional<Bracket> if_finite(const Values& proven, Measure measure) {
  const Bracket bracket = as_bracket(proven.of(measure));
  return bracket.is_computed() ? std::optional(bracket) : std::nullopt;
}

std::string value_or_blank(const Values& proven, Measure measure) {
  const std::optional<Bracket> bracket = if_finite(proven, measure);
  return bracket ? fmt::format("{}", bracket->value) : "";
}

std::string limit_or_blank(const Plan& plan, std::size_t k) {
  const std::optional<int> limit = plan.rule.limit[k];
  return limit ? std::to_string(*limit) : "";
}

void add_simulated_plans(const StudyRecord& record, std::vector<OutputFile>& files) {
  Tidy table("plan-simulated.csv", record.points.front().settings,
             "view,capacity,class,reserve,limit,measure,value,low,high,confidence");
  for (const auto& [settings, result] : record.points) {
    for (const View view : views) {
      const SimulatedPlan* plan = result.simulated_plans.in(view);
      if (plan == nullptr) continue;
      for (const Measure measure : class_measures(*result.link)) {
        const std::size_t k = measure.call_class;
        if (const std::optional<Measured>& value = plan->values.of(measure))
          table.add(settings, word_for(view), plan->capacity, result.link->classes[k].name,
                    plan->rule.reserve[k], limit_or_blank(*plan, k), about(measure).key,
                    as_estimate(*value), plan->confidence);
      }
    }
  }
  table.move_to(files);
}

}  // namespace

std::vector<OutputFile> plan_csv_files(const StudyRecord& record) {
  const std::vector<Setting>& keys = record.points.front().settings;
  Tidy plans("plan.csv", keys,
             "view,policy,capacity,proven_least,least_possible,class,reserve,limit,blocking,low,"
             "high,converged");
  Tidy curve("capacity.csv", keys, "capacity,class,nominal,dependent,low,high,converged");
  Tidy waiting("plan-waiting.csv", keys,
               "view,policy,capacity,class,measure,value,low,high,converged");
  Tidy waiting_curve("capacity-waiting.csv", keys,
                     "capacity,class,measure,nominal,dependent,low,high,converged");
  for (const auto& [settings, result] : record.points) {
    const std::vector<CallClass>& classes = result.link->classes;
    std::vector<Measure> of_waiting = class_measures(*result.link);
    std::erase_if(of_waiting,
                  [](Measure measure) { return measure.kind == Measure::Kind::blocking; });
    for (const View view : views) {
      const std::optional<CapacityPlan>& plan = result.plans->in(view);
      if (!plan) continue;
      for (const auto& [name, own] :
           {std::pair("admit-all", &plan->admit_all), {"rule", &plan->rule}}) {
        for (std::size_t k = 0; k < classes.size(); ++k) {
          plans.add(settings, word_for(view), name, own->capacity, own->proven_least(),
                    !methods::loss_bounds.handles(*result.link)
                        ? ""
                        : std::to_string(plan->least_possible),
                    classes[k].name, own->rule.reserve[k], limit_or_blank(*own, k),
                    if_finite(own->values, Measure::blocking(k)));
        }
        for (const Measure measure : of_waiting)
          waiting.add(settings, word_for(view), name, own->capacity,
                      classes[measure.call_class].name, about(measure).key,
                      if_finite(own->values, measure));
      }
    }
    for (const CurvePoint& point : result.plans->curve) {
      for (std::size_t k = 0; k < classes.size(); ++k)
        curve.add(settings, point.capacity, classes[k].name,
                  value_or_blank(point.nominal, Measure::blocking(k)),
                  if_finite(point.dependent, Measure::blocking(k)));
      for (const Measure measure : of_waiting) {
        waiting_curve.add(settings, point.capacity, classes[measure.call_class].name,
                          about(measure).key, value_or_blank(point.nominal, measure),
                          if_finite(point.dependent, measure));
      }
    }
  }
  std::vector<OutputFile> files;
  for (Tidy* table : {&plans, &curve, &waiting, &waiting_curve}) table->move_to(files);
  add_simulated_plans(record, files);
  return files;
}

}  // namespace holdfast
