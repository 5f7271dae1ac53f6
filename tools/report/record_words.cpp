#include "tools/report/record_words.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <iterator>

#include "controller/link/methods.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/return_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

/// Whether every regime brings its own capacities, so that the link's is not used.
bool follows_slots(const Result& result) {
  if (result.policies.empty()) return false;
  const std::vector<RegimeResult>& regimes = result.policies.front().regimes;
  return !regimes.empty() && std::ranges::none_of(regimes, [](const RegimeResult& regime) {
    return regime.slots.empty();
  });
}

bool has_weights(const Link& link) {
  return std::ranges::any_of(link.classes,
                             [](const CallClass& calls) { return calls.reward() != calls.size; });
}

/// Columns that say nothing are left out. With queues, the targets stand in the tables of results.
Table classes_table(const Link& link) {
  Table table;
  const auto add = [&](bool wanted, const std::string& title, auto cell) {
    if (wanted) table.add_column(title, table.header.empty() ? 'l' : 'r', link.classes, cell);
  };
  const auto any = [&](auto test) { return std::ranges::any_of(link.classes, test); };
  const bool queues = has(link, Feature::waiting);
  add(true, "class", [](const CallClass& calls) { return calls.name; });
  add(link.widest() > 1, "size", [](const CallClass& calls) { return std::to_string(calls.size); });
  add(has_weights(link), "weight",
      [](const CallClass& calls) { return fmt::format("{:g}", calls.reward()); });
  add(true, "arrivals", [](const CallClass& calls) {
    return calls.sources ? counted(*calls.sources, "source", "sources")
                         : shown(calls.arrival_rate, unit_for_rate);
  });
  add(true, "mean holding", [](const CallClass& calls) { return mean_times(calls.holding_rate); });
  add(queues, "mean patience",
      [](const CallClass& calls) { return calls.waits() ? mean_times(calls.patience()) : "-"; });
  add(queues && any([](const CallClass& calls) { return calls.places().has_value(); }), "places",
      [](const CallClass& calls) { return calls.places() ? whole(*calls.places()) : "any"; });
  add(any([](const CallClass& calls) { return calls.priority != 0; }), "priority",
      [](const CallClass& calls) { return calls.waits() ? std::to_string(calls.priority) : "-"; });
  add(has_only_blocking(link) && link.has_targets(), "max blocking", [](const CallClass& calls) {
    return calls.max_blocking ? percent_given(*calls.max_blocking) : "-";
  });
  return table;
}

}  // namespace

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

std::span<const View> views_apart(bool has_ranges) {
  return std::span(views).first(has_ranges ? views.size() : 1);
}

std::string view_name(View view) {
  return view == View::nominal ? "nominal" : view == View::dependent ? "fixed" : "moving";
}

std::string throughput_words(const Link& link) {
  return has_weights(link) ? "the mean total weight of the calls in service"
                           : "the mean number of " + units_word(link) + " in use";
}

std::string cap_words(const Link& link) {
  double most = 0;
  for (const CallClass& calls : link.classes)
    most += calls.size * calls.arrival_rate.high / calls.holding_rate.low;
  // A fitted cap is rounded, and so may lie a hair below that.
  if (!link.max_load || *link.max_load > 0.999 * most) return "";
  return fmt::format(", at a total load of at most {:.4g} {}", *link.max_load, units_word(link));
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
    const Link& link = *result.link;
    section.table = classes_table(link);
    const std::string capacity = "Capacity " + capacity_words(link, link.capacity);
    facts = record.is_plan()        ? "The capacity is left open"
            : follows_slots(result) ? "A capacity for each slot"
            : link.has_queues()     ? capacity
                                    : capacity + ", " + facts;
    if (link.shared_holding) facts += ", one holding rate for all classes";
    if (link.max_load) facts += fmt::format(", and a total load of at most {:g}", *link.max_load);
    if (link.dwell && !record.is_plan())
      facts += ", with rates that stay for " + time_given(*link.dwell) + " or more on average";
  }
  if (record.is_sweep()) {
    facts += fmt::format(", at the first of {} ({})",
                         counted(static_cast<double>(record.points.size()), "point", "points"),
                         settings_text(record.points.front().settings));
  }
  if (!record.is_plan() || facts.find(',') != std::string::npos) section.paragraphs = {facts + "."};
  if (result.link)
    std::ranges::move(describe_returns(*result.link), std::back_inserter(section.paragraphs));
  return section;
}

}  // namespace holdfast
