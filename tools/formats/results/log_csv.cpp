#include "tools/formats/results/result_csv.hpp"
#include "tools/formats/results/tidy.hpp"

#include "controller/link/methods.hpp"
#include "tools/formats/text/time_text.hpp"

namespace holdfast {

std::vector<OutputFile> csv_files(const ReplayRecord& record, const CallLog& log) {
  const std::vector<Setting>& keys = record.points.front().settings;
  const bool queues = record.has(Feature::waiting);
  const std::string fate_columns =
      queues ? "offered,blocked,abandoned,late,waited" : "offered,blocked";
  Tidy counts("replay.csv", keys, "policy,class," + fate_columns);
  Tidy hours("worst-hours.csv", keys, "policy,start," + fate_columns);
  Tidy day("by-hour.csv", keys, "policy,class,hour," + fate_columns);
  Tidy calls("blocked-calls.csv", keys, "policy,start,duration,class");
  Tidy measures("replay-service.csv", keys, "policy,class,measure,value,low,high,logged");
  Tidy by_slot("slots.csv", keys, std::string("policy,") + slot_columns);
  for (const ReplayPoint& point : record.points) {
    const auto add = [&](Tidy& table, const Fates& fates, const auto&... cells) {
      queues ? table.add(point.settings, cells..., fates.offered, fates.blocked, fates.abandoned,
                         fates.late, fates.waited)
             : table.add(point.settings, cells..., fates.offered, fates.blocked);
    };
    const std::vector<CallClass>& classes = point.link.classes;
    for (const auto& [policy, replay, needs, admits_all, slots] : point.policies) {
      for (std::size_t k = 0; k < classes.size(); ++k) {
        add(counts, replay.fates()[k], policy, classes[k].name);
        double hour = 0;
        for (const Fates& fates : replay.hours[k].of_day) {
          if (fates.offered > 0) add(day, fates, policy, classes[k].name, clock_text(3600 * hour));
          ++hour;
        }
      }
      for (const auto& [start, fates] : replay.worst_hours)
        add(hours, fates, policy, timestamp_text(start));
      for (const Measure measure :
           queues || replay.is_drawn() ? class_measures(point.link) : std::vector<Measure>()) {
        const std::size_t k = measure.call_class;
        measures.add(
            point.settings, policy, classes[k].name, about(measure).key, replay.estimate(measure),
            point.logged.empty() ? "" : fmt::format("{}", point.logged[k].of(measure.kind)));
      }
      add_slots(by_slot, point.settings, point.link, slots, policy);
      for (std::size_t i = 0; i < replay.was_blocked.size(); ++i) {
        if (!replay.was_blocked[i]) continue;
        const Call& call = log.calls[i];
        calls.add(point.settings, policy, timestamp_text(call.start), seconds_of(call.duration()),
                  log.classes[call.call_class()]);
      }
    }
  }
  std::vector<OutputFile> files;
  for (Tidy* table : {&counts, &day, &hours, &calls, &measures, &by_slot}) table->move_to(files);
  return files;
}

}  // namespace holdfast
