#include "tools/report/replay/replay_tables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/replay/replay_words.hpp"
#include "tools/report/slot_view.hpp"

namespace holdfast {
namespace {

std::vector<std::string> with_counts(std::vector<std::string> row, const Fates& fates,
                                     bool queues) {
  const auto add = [&](double calls) { row.push_back(whole(calls)); };
  add(fates.offered);
  add(fates.blocked);
  if (queues) {
    add(fates.abandoned);
    add(fates.let_down());
  }
  row.push_back(fates.offered > 0 ? percent(fates.let_down() / fates.offered) : "-");
  return row;
}

Section counts_section(const ReplayRecord& record, std::string title,
                       const std::vector<std::string>& names) {
  Section section{std::move(title), {}, swept_table(record.points.front().settings)};
  for (const std::string& name : names) section.table.add_column(name, 'l');
  for (const char* name :
       record.has(Feature::waiting)
           ? std::vector{"offered", "blocked", "hung up", "lost or late", "share"}
           : std::vector{"offered", "blocked", "share"})
    section.table.add_column(name, 'r');
  return section;
}

std::vector<std::string> class_row(const Link& link, const Replay& replay, std::size_t k,
                                   std::string policy) {
  std::vector<std::string> row =
      with_counts({std::move(policy), link.classes[k].name}, replay.fates()[k], false);
  if (!link.has_targets()) return row;
  const Replay::ByHour& hours = replay.hours[k];
  const std::optional<bool> meets = replay.meets_target(link, k);
  const auto share = [](const Fates& hour) { return hour.of(Measure::Kind::blocking); };
  const auto* worst = std::ranges::max_element(hours.of_day, {}, share);
  const auto hour = static_cast<double>(worst - hours.of_day.begin());
  row.insert(row.end(), {target_text(link, Measure::blocking(k)),
                         !meets   ? "-"
                         : *meets ? "yes"
                                  : "NO",
                         meets ? fmt::format("{} of {}", hours.over_target, hours.with_calls) : "-",
                         worst->blocked > 0 ? fmt::format("{} at {}", percent(share(*worst)),
                                                          clock_text(3600 * hour))
                                            : "-"});
  return row;
}

/// In place of the counts by class, where calls wait or something is drawn.
Section measures_section(const ReplayPoint& point) {
  const Link& link = point.link;
  Section section{"Service",
                  {},
                  {"llrrr",
                   {"policy", !has_only_blocking(link) ? "measure" : "blocking of", "target",
                    "replayed", "met"},
                   {}}};
  if (!point.logged.empty()) section.table.add_column("the log's own", 'r');
  for (const Alike& group : acting_alike(point)) {
    const Replay& replay = group.policy->replay;
    for (const Measure measure : measures_shown(link)) {
      auto& row = section.table.rows.emplace_back(std::vector<std::string>{
          group.label(), row_name(measure, link), target_text(link, measure),
          observed_text(measure, replay.estimate(measure)),
          !target_of(link, measure)      ? "-"
          : replay.misses(link, measure) ? "NO"
                                         : "yes"});
      if (!point.logged.empty())
        row.push_back(counted_text(measure, point.logged[measure.call_class].of(measure.kind)));
    }
  }
  if (point.is_drawn())
    section.paragraphs = {fmt::format(
        "The log cannot know how long a call that was never served would have lasted, or how long "
        "one that was answered would have waited. That was drawn {} times. The intervals hold 95% "
        "of such draws, and their mean is held against the target.",
        point.policies[0].replay.draws.size())};
  return section;
}

Section class_section(const ReplayRecord& record) {
  const ReplayPoint& point = record.points.front();
  if (!has_only_blocking(point.link) || point.is_drawn()) return measures_section(point);
  Section section = counts_section(record, "By class", {"policy", "class"});
  if (point.link.has_targets()) {
    for (const char* name : {"target", "met", "hours over", "worst hour of day"})
      section.table.add_column(name, 'r');
    section.paragraphs = {
        "A target is for the whole log. An hour with few calls can exceed it by losing just one."};
  } else if (point.link.classes.size() == 1) {
    return section;
  }
  for (const Alike& group : acting_alike(point)) {
    for (std::size_t k = 0; k < point.link.classes.size(); ++k)
      section.table.rows.push_back(class_row(point.link, group.policy->replay, k, group.label()));
  }
  return section;
}

Section hours_section(const ReplayRecord& record) {
  Section section = counts_section(record, "Worst hours", {"policy", "from"});
  for (const Alike& group : acting_alike(record.points.front())) {
    const std::span worst(group.policy->replay.worst_hours);
    for (const auto& [start, fates] : worst.first(std::min<std::size_t>(3, worst.size())))
      section.table.rows.push_back(with_counts({group.label(), timestamp_text(start).substr(0, 16)},
                                               fates, record.has(Feature::waiting)));
  }
  return section;
}

}  // namespace

std::vector<Section> replay_sections(const ReplayRecord& record) {
  Section totals = counts_section(record, record.name + ", replayed", {"policy"});
  totals.table.add_column("throughput", 'r');
  totals.table.add_column("while open", 'r');
  totals.paragraphs = {
      std::string(std::ranges::any_of(record.points, &ReplayPoint::is_drawn)
                      ? "Counts are of the first draw."
                      : "These counts are exact.") +
      " Throughput is the mean from the log's first start to its last end. "
      "'while open' is the same over the open hours alone; compare that one with the bounds."};

  std::vector<Section> by_slot;
  for (const ReplayPoint& point : record.points) {
    for (const Alike& group : acting_alike(point)) {
      const Replay& replay = group.policy->replay;
      auto& row = totals.table.rows.emplace_back(
          with_counts(swept_row(point.settings, {group.label()}), sum_of(replay.fates()),
                      record.has(Feature::waiting)));
      row.push_back(fmt::format("{:#.5g}", replay.throughput));
      row.push_back(replay.open_throughput ? fmt::format("{:#.5g}", *replay.open_throughput) : "-");
      if (point.timetable && !record.is_sweep())
        by_slot.push_back(
            SlotView{point.link, group.policy->slots, point.timetable->period, Evidence::replay}
                .section(group.label()));
    }
  }
  std::vector<Section> sections{totals};
  if (!record.is_sweep())
    sections.insert(sections.end(), {class_section(record), hours_section(record)});
  sections.insert(sections.end(), by_slot.begin(), by_slot.end());
  std::erase_if(sections, [](const Section& section) { return section.table.rows.empty(); });
  sections.push_back(conclusion_section(replay_conclusion(record)));
  return sections;
}

}  // namespace holdfast
