#include "tools/formats/results/schedule_files.hpp"

#include <fmt/format.h>

#include <cmath>

#include "tools/formats/results/json_parts.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/timetable_file.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/time_text.hpp"

namespace holdfast {
namespace {

/// One row a slot, with plain numbers in units that people use.
std::string spreadsheet_of(const Schedule& schedule) {
  const Link& link = schedule.link;
  const Timetable& timetable = schedule.timetable;
  std::vector<std::string> lines(schedule.plan.slots.size() + 1);
  const auto add = [&](const std::string& title, auto cell) {
    const char* comma = lines[0].empty() ? "" : ",";
    lines[0] += comma + csv_text(title);
    for (std::size_t slot = 0; slot < schedule.plan.slots.size(); ++slot)
      lines[slot + 1] += fmt::format("{}{}", comma, cell(slot));
  };
  const auto rounded = [](double value) { return fmt::format("{:.4f}", value); };
  add("start",
      [&](std::size_t slot) { return slot_text(timetable.start[slot], timetable.period); });
  add("hours", [&](std::size_t slot) { return rounded(timetable.length_of(slot) / 3600); });
  add("capacity", [&](std::size_t slot) { return schedule.plan.slots[slot].capacity; });
  if (link.shrinkage > 0)
    add("staff",
        [&](std::size_t slot) { return link.staff_for(schedule.plan.slots[slot].capacity); });
  if (schedule.textbook)
    add("textbook_capacity",
        [&](std::size_t slot) { return schedule.textbook->slots[slot].capacity; });
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    add(link.classes[k].name + "_per_hour",
        [&](std::size_t slot) { return rounded(3600 * timetable.arrival_high[slot][k]); });
    add(link.classes[k].name + "_erlangs",
        [&](std::size_t slot) { return rounded(schedule.loads[slot][k]); });
  }
  for (const Target& target : targets_of(link)) {
    const Measure measure = target.measure;
    add(fmt::format("{}_{}", link.classes[measure.call_class].name, about(measure).key),
        [&](std::size_t slot) {
          const std::optional<Measured>& value = schedule.plan.slots[slot].values.of(measure);
          return value ? fmt::format("{:.6f}", value->value) : "";
        });
  }
  // Without the mark, Excel takes the text as in the system's code page.
  const bool is_plain =
      std::ranges::all_of(lines[0], [](char c) { return static_cast<unsigned char>(c) < 128; });
  std::string text = is_plain ? "" : "\xEF\xBB\xBF";
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

}  // namespace

double ScheduleRecord::staff_hours() const {
  double hours = 0;
  for (std::size_t slot = 0; slot < schedule.plan.slots.size(); ++slot)
    hours += static_cast<double>(schedule.link.staff_for(schedule.plan.slots[slot].capacity)) *
             schedule.timetable.length_of(slot) / 3600;
  return hours;
}

Json json_of(const ScheduleRecord& record) {
  const Schedule& schedule = record.schedule;
  const Link& link = schedule.link;
  const Plan& plan = schedule.plan;
  Json json = heading("schedule");
  json.update({{"name", record.name},
               {"period", schedule.timetable.period},
               {"over", word_for(link.over)},
               {"basis", word_for(plan.evidence)},
               {"unit_hours", schedule.unit_hours(schedule.plan)},
               {"open_hours", schedule.open_hours()},
               {"rule", of(link, plan.rule)},
               {"periods", schedule.periods}});
  if (plan.evidence == Evidence::proof) {
    json["warmup_periods"] = schedule.warm_up;
  } else {
    json.update({{"seed", record.seed},
                 {"confidence", plan.confidence},
                 {"unconfirmed", schedule.unconfirmed}});
  }
  if (link.shrinkage > 0) json["staff_hours"] = record.staff_hours();
  if (schedule.constant_capacity) json["constant_capacity"] = *schedule.constant_capacity;
  for (const LinkRates& rates : schedule.rates) {
    Json& at = json["at"].emplace_back(Json{{"holding_rate", rates.holding}});
    if (!rates.patience.empty()) at["patience_rate"] = rates.patience;
    if (!rates.retry.empty()) at["retry_rate"] = rates.retry;
  }
  add_values(link, plan.evidence, plan.values, json["overall"] = Json::object());
  for (const Slot& day : schedule.days)
    add_values(link, plan.evidence, day.values,
               json["days"].emplace_back(Json{{"start", day.start}}));
  json["slots"] = of(link, plan.evidence, plan.slots);
  for (std::size_t slot = 0; slot < schedule.plan.slots.size(); ++slot) {
    Json& own = json["slots"][slot];
    add_capacity(link, plan.slots[slot].capacity, own);
    own["arrival_rate"] =
        by_class(link, [&](std::size_t k) { return schedule.timetable.arrival_high[slot][k]; });
    own["load"] = by_class(link, [&](std::size_t k) { return schedule.loads[slot][k]; });
  }
  if (schedule.textbook) {
    json["textbook"] = {{"unit_hours", schedule.unit_hours(*schedule.textbook)},
                        {"slots", of(link, plan.evidence, schedule.textbook->slots)}};
    add_values(link, plan.evidence, schedule.textbook->values,
               json["textbook"]["overall"] = Json::object());
    if (const std::optional<double> hours = schedule.textbook_hours_at_means)
      json["textbook"]["unit_hours_at_means"] = *hours;
  }
  json["notes"] = schedule.notes;
  return json;
}

std::string to_json(const ScheduleRecord& record) {
  return finished(json_of(record), record.seconds);
}

std::string choices_csv(const Schedule& schedule, const std::vector<std::vector<int>>& choices) {
  std::string text = "start";
  for (const std::vector<int>& choice : choices)
    text += fmt::format(",{:g} hours", schedule.unit_hours(schedule.with(choice)));
  for (std::size_t slot = 0; slot < schedule.timetable.start.size(); ++slot) {
    text += "\n" + slot_text(schedule.timetable.start[slot], schedule.timetable.period);
    for (const std::vector<int>& choice : choices) text += fmt::format(",{}", choice[slot]);
  }
  return text + "\n";
}

std::vector<OutputFile> csv_files(const ScheduleRecord& record) {
  const Schedule& schedule = record.schedule;
  return {{"timetable.csv", timetable_csv(schedule.timetable, names_of(schedule.link.classes))},
          {"schedule.csv", spreadsheet_of(schedule)}};
}

}  // namespace holdfast
