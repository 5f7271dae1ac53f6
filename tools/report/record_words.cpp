#include "tools/report/record_words.hpp"

#include <fmt/format.h>

#include "tools/formats/scenario/names.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {

Section section_with(const StudyRecord& record, std::string title,
                     const std::vector<std::string>& names,
                     const std::vector<std::string>& numbers) {
  Section section{std::move(title), {}, swept_table(record.points.front().settings)};
  for (const std::string& name : names) section.table.add_column(name, 'l');
  for (const std::string& name : numbers) section.table.add_column(name, 'r');
  return section;
}

std::vector<std::string> class_names(const StudyRecord& record) {
  const std::optional<Link>& link = record.points.front().result.link;
  return link ? names_of(link->classes) : std::vector<std::string>();
}

std::string view_name(View view) {
  return view == View::nominal ? "nominal" : view == View::dependent ? "fixed" : "moving";
}

std::string measure_name(Measure measure, const Link& link) {
  if (measure.kind == Measure::Kind::blocking)
    return link.classes[measure.call_class].name + " blocking";
  return word_for(measure, link);
}

std::string target_text(const CallClass& calls) {
  return calls.max_blocking ? percent_given(*calls.max_blocking) : "-";
}

Table swept_table(const std::vector<Setting>& settings) {
  Table table;
  for (const Setting& setting : settings) table.add_column(setting.key, 'r');
  return table;
}

std::vector<std::string> swept_row(const std::vector<Setting>& settings,
                                   std::vector<std::string> cells) {
  for (std::size_t i = settings.size(); i-- > 0;) cells.insert(cells.begin(), settings[i].shown());
  return cells;
}

std::string settings_text(const std::vector<Setting>& settings) {
  std::string text;
  for (const Setting& setting : settings)
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", setting.key, setting.shown());
  return text;
}

Section scenario_section(const StudyRecord& record) {
  const Result& result = record.points.front().result;
  Section section{record.name};
  std::string facts = counted(result.states, "state", "states");
  if (result.link) {
    facts =
        fmt::format("Capacity {}, {}{}",
                    result.link->unit.empty() ? std::to_string(result.link->capacity)
                                              : capacity_words(*result.link, result.link->capacity),
                    facts, result.link->shared_holding ? ", one holding rate for all classes" : "");
    section.table = {"lrrrr", {"class", "size", "weight", "arrivals", "mean holding"}, {}};
    if (record.is_plan())
      facts = counted(static_cast<double>(result.link->classes.size()), "class", "classes") +
              (result.link->shared_holding ? " with one holding rate" : "");
    if (result.link->max_load)
      facts += fmt::format(", and a total load of at most {:g}", *result.link->max_load);
    if (result.link->has_targets()) section.table.add_column("max blocking", 'r');
    for (const CallClass& calls : result.link->classes) {
      section.table.rows.push_back(
          {calls.name, std::to_string(calls.size), fmt::format("{:g}", calls.reward()),
           shown(calls.arrival_rate, unit_for_rate),
           shown(Range{1 / calls.holding_rate.high, 1 / calls.holding_rate.low}, unit_for_time)});
      if (result.link->has_targets()) section.table.rows.back().push_back(target_text(calls));
    }
  }
  if (record.is_sweep()) {
    facts += fmt::format(", at the first of {} ({})",
                         counted(static_cast<double>(record.points.size()), "point", "points"),
                         settings_text(record.points.front().settings));
  }
  section.paragraphs = {facts + "."};
  return section;
}

}  // namespace holdfast
