#include <fmt/format.h>

#include <cmath>

#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/tidy.hpp"
#include "tools/formats/scenario/names.hpp"

namespace holdfast {
namespace {

std::optional<Bracket> if_computed(const Bracket& bracket) {
  return bracket.is_computed() ? std::optional(bracket) : std::nullopt;
}

void add_simulated_plans(const StudyRecord& record, std::vector<OutputFile>& files) {
  Tidy table("plan-simulated.csv", record.points.front().settings,
             "view,capacity,class,reserve,limit,measure,value,low,high,confidence");
  for (const auto& [settings, result] : record.points) {
    for (const View view : views) {
      const SimulatedPlan* plan = result.simulated_plans.in(view);
      for (std::size_t m = 0; plan != nullptr && m < plan->worst.size(); ++m) {
        const std::size_t k = plan->worst[m].measure.call_class;
        const std::optional<int> limit = plan->rule.limit[k];
        table.add(settings, word_for(view), plan->capacity, result.link->classes[k].name,
                  plan->rule.reserve[k], limit ? std::to_string(*limit) : "",
                  about(plan->worst[m].measure).key, plan->worst[m].value, plan->confidence);
      }
    }
  }
  table.move_to(files);
}

}  // namespace

std::vector<OutputFile> plan_csv_files(const StudyRecord& record) {
  const std::vector<Setting>& keys = record.points.front().settings;
  Tidy designs("plan.csv", keys,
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
      for (const auto& [name, design] :
           {std::pair("admit-all", &plan->admit_all), {"rule", &plan->rule}}) {
        for (std::size_t k = 0; k < classes.size(); ++k) {
          const std::optional<int> limit = design->rule.limit[k];
          designs.add(settings, word_for(view), name, design->capacity, design->proven_least(),
                      result.link->has_queues() ? "" : std::to_string(plan->least_possible),
                      classes[k].name, design->rule.reserve[k], limit ? std::to_string(*limit) : "",
                      if_computed(design->blocking[k]));
        }
        for (const Measure measure : of_waiting)
          waiting.add(settings, word_for(view), name, design->capacity,
                      classes[measure.call_class].name, about(measure).key,
                      if_computed(design->of(measure)));
      }
    }
    for (const CurvePoint& point : result.plans->curve) {
      for (std::size_t k = 0; k < classes.size(); ++k)
        curve.add(settings, point.capacity, classes[k].name, point.nominal[k],
                  if_computed(point.dependent[k]));
      for (const Measure measure : of_waiting) {
        const double nominal = point.nominal_of(measure);
        waiting_curve.add(settings, point.capacity, classes[measure.call_class].name,
                          about(measure).key, std::isnan(nominal) ? "" : fmt::format("{}", nominal),
                          if_computed(point.dependent_of(measure)));
      }
    }
  }
  std::vector<OutputFile> files;
  for (Tidy* table : {&designs, &curve, &waiting, &waiting_curve}) table->move_to(files);
  add_simulated_plans(record, files);
  return files;
}

}  // namespace holdfast
