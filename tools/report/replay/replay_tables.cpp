#include "tools/report/replay/replay_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/text/text.hpp"
#include "tools/formats/text/timestamp.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/slot_view.hpp"

namespace holdfast {
namespace {

std::vector<std::string> with_counts(std::vector<std::string> row, const Fates& fates,
                                     bool queues) {
  const auto offered = static_cast<double>(fates.offered);
  const auto add = [&](std::uint64_t calls) { row.push_back(whole(static_cast<double>(calls))); };
  add(fates.offered);
  add(fates.blocked);
  if (queues) {
    add(fates.abandoned);
    add(fates.let_down());
  }
  row.push_back(offered > 0 ? percent(static_cast<double>(fates.let_down()) / offered) : "-");
  return row;
}

bool has_queues(const ReplayRecord& record) {
  return std::ranges::any_of(record.points, &Link::has_queues, &ReplayPoint::link);
}

bool is_drawn(const ReplayPoint& point) {
  return std::ranges::any_of(point.policies, &Replay::is_drawn, &ReplayedPolicy::replay);
}

Section counts_section(const ReplayRecord& record, std::string title,
                       const std::vector<std::string>& names) {
  Section section{std::move(title), {}, swept_table(record.points.front().settings)};
  for (const std::string& name : names) section.table.add_column(name, 'l');
  for (const char* name :
       has_queues(record) ? std::vector{"offered", "blocked", "hung up", "lost or late", "share"}
                          : std::vector{"offered", "blocked", "share"})
    section.table.add_column(name, 'r');
  return section;
}

std::string where(const ReplayPoint& point) {
  return point.settings.empty() ? "On this log" : "At " + settings_text(point.settings);
}

std::string lost_calls(const Replay& replay) {
  double lost = 0;
  for (const std::vector<Fates>& draw : replay.draws)
    lost += static_cast<double>(sum_of(draw).lost());
  return fmt::format("{}{} of {} calls", replay.is_drawn() ? "about " : "",
                     whole(std::round(lost / static_cast<double>(replay.draws.size()))),
                     whole(static_cast<double>(sum_of(replay.fates()).offered)));
}

std::string throughput_verdict(const ReplayPoint& point) {
  const auto fullest = std::ranges::max_element(
      point.policies, {}, [](const ReplayedPolicy& p) { return p.replay.throughput; });
  const auto kindest = std::ranges::min_element(
      point.policies, {}, [](const ReplayedPolicy& p) { return sum_of(p.replay.fates()).lost(); });
  const std::string blocked = lost_calls(kindest->replay);
  const char* blocks = point.link.has_queues() ? "loses" : "blocks";
  if (acting_alike(point).size() == 1) {
    return fmt::format("{}, {} {} {}, for a throughput of {:.5g}.", where(point),
                       point.policies.size() > 1 ? "every policy" : kindest->name, blocks, blocked,
                       kindest->replay.throughput);
  }
  return fmt::format("{}, {} has the highest throughput, {:.5g}, and {} {} fewest, {}.",
                     where(point), fullest->name, fullest->replay.throughput, kindest->name, blocks,
                     blocked);
}

std::string target_verdict(const ReplayPoint& point, const Alike& group) {
  const Replay& replay = group.policy->replay;
  return fmt::format("{}, with {}, {} {}, losing {}.", where(point),
                     point.timetable ? "the timetable's capacities"
                                     : capacity_words(point.link, point.link.capacity),
                     in_full(group.names),
                     verdict_words(point.link, replay, group.names.size() > 1), lost_calls(replay));
}

std::string needs_verdict(const ReplayPoint& point) {
  const std::string peak = fmt::format(
      "no call would have {} with {}{}.", point.link.has_queues() ? "waited" : "been lost",
      is_drawn(point) && sum_of(point.logged).lost() > 0 ? "about " : "", point.demand.peak.units);
  if (!point.needs) return "Under admit-all " + peak;
  const auto amount = [](const NeededCapacity& needs) {
    return std::to_string(needs.capacity) + (needs.proven_least ? "" : " (less was not all tried)");
  };
  std::vector<std::string> amounts{amount(*point.needs) + " under admit-all"};
  for (const auto& [name, replay, needs, admits_all, slots] : point.policies) {
    if (needs && needs->capacity != point.needs->capacity)
      amounts.push_back(amount(*needs) + " under " + name);
  }
  return fmt::format("The least {}capacity that meets the targets on this log is {}; {}",
                     point.timetable ? "constant " : "", in_full(amounts), peak);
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
  Section section{
      "Service",
      {},
      {"llrrr",
       {"policy", link.has_queues() ? "measure" : "blocking of", "target", "replayed", "met"},
       {}}};
  if (!point.logged.empty()) section.table.add_column("the log's own", 'r');
  for (const Alike& group : acting_alike(point)) {
    const Replay& replay = group.policy->replay;
    for (const Measure measure : measures_shown(link)) {
      auto& row = section.table.rows.emplace_back(
          std::vector<std::string>{group.label(), row_name(measure, link),
                                   target_text(link, measure), replayed_text(replay, measure),
                                   !target_of(link, measure)      ? "-"
                                   : replay.misses(link, measure) ? "NO"
                                                                  : "yes"});
      if (!point.logged.empty())
        row.push_back(counted_text(measure, point.logged[measure.call_class].of(measure.kind)));
    }
  }
  if (is_drawn(point))
    section.paragraphs = {
        fmt::format("The log cannot know how long a call that was never served would have lasted, "
                    "or how long one "
                    "that was answered would have waited. That was drawn {} times. The intervals "
                    "hold 95% of such draws, and their mean is held against the target.",
                    point.policies[0].replay.draws.size())};
  return section;
}

Section class_section(const ReplayRecord& record) {
  const ReplayPoint& point = record.points.front();
  if (point.link.has_queues() || is_drawn(point)) return measures_section(point);
  Section section = counts_section(record, "By class", {"policy", "class"});
  if (point.link.has_targets()) {
    for (const char* name : {"target", "met", "hours over", "worst hour of day"})
      section.table.add_column(name, 'r');
    section.paragraphs = {
        "A target is for the whole log. In one hour of few calls, a single loss passes it."};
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
                                               fates, has_queues(record)));
  }
  return section;
}

}  // namespace

std::string replayed_text(const Replay& replay, Measure measure) {
  const Estimate value = replay.estimate(measure);
  return value.low < value.high ? simulated_text(measure, value)
                                : counted_text(measure, value.mean);
}

std::string verdict_words(const Link& link, const Replay& replay, bool is_plural) {
  std::vector<std::string> misses;
  for (const Measure measure : class_measures(link)) {
    if (!replay.misses(link, measure)) continue;
    misses.push_back(fmt::format("{} ({}{}, against {})", row_name(measure, link),
                                 counted_text(measure, replay.estimate(measure).mean),
                                 link.has_queues() ? "" : " lost", target_text(link, measure)));
  }
  return misses.empty() ? fmt::format("{} every target", is_plural ? "meet" : "meets")
                        : fmt::format("{} the target of {}", is_plural ? "miss" : "misses",
                                      listed(misses, "and"));
}

std::string Alike::label() const { return fmt::format("{}", fmt::join(names, ", ")); }

std::vector<Alike> acting_alike(const ReplayPoint& point) {
  std::vector<Alike> groups;
  for (const ReplayedPolicy& policy : point.policies) {
    const auto same = std::ranges::find_if(groups, [&](const Alike& group) {
      const Replay& other = group.policy->replay;
      return other.draws == policy.replay.draws && other.throughput == policy.replay.throughput &&
             other.was_blocked == policy.replay.was_blocked;
    });
    // A plan's policy is always named "rule", so that programs find it.
    (same == groups.end() ? groups.emplace_back(Alike{&policy}) : *same)
        .names.push_back(policy.name == "rule" && policy.admits_all && point.policies.size() == 1
                             ? "admit-all"
                             : policy.name);
  }
  return groups;
}

std::vector<Section> replay_sections(const ReplayRecord& record) {
  Section totals = counts_section(record, record.name + ", replayed", {"policy"});
  totals.table.add_column("throughput", 'r');
  totals.table.add_column("while open", 'r');
  totals.paragraphs = {
      std::string(std::ranges::any_of(record.points, is_drawn) ? "Counts are of the first draw."
                                                               : "These counts are exact.") +
      " Throughput is the mean from the log's first start to its last end. "
      "While open, it leaves out closed hours, as fit does: compare that with the bounds."};
  Section ending{"Conclusion"};
  std::vector<Section> by_slot;
  for (const ReplayPoint& point : record.points) {
    for (const Alike& group : acting_alike(point)) {
      const Replay& replay = group.policy->replay;
      auto& row = totals.table.rows.emplace_back(with_counts(
          swept_row(point.settings, {group.label()}), sum_of(replay.fates()), has_queues(record)));
      row.push_back(fmt::format("{:#.5g}", replay.throughput));
      row.push_back(replay.open_throughput ? fmt::format("{:#.5g}", *replay.open_throughput) : "-");
      if (point.link.has_targets()) ending.paragraphs.push_back(target_verdict(point, group));
      if (!point.timetable) continue;
      const SlotView view{point.link, group.policy->slots, point.timetable->period};
      if (!record.is_sweep()) by_slot.push_back(view.section(group.label()));
      if (point.link.has_targets())
        ending.paragraphs.push_back("By slot, it " + view.verdict_words(false) + ".");
    }
    for (const auto& [name, replay, needs, admits_all, slots] : point.policies) {
      if (replay.fallback_share && !record.is_sweep())
        ending.paragraphs.push_back(fmt::format("{} followed max–min for {} of the time.", name,
                                                percent(*replay.fallback_share)));
    }
    if (!point.link.has_targets()) ending.paragraphs.push_back(throughput_verdict(point));
    const bool last = &point == &record.points.back();
    if (last || needs_verdict(point) != needs_verdict(*(&point + 1)))
      ending.paragraphs.push_back(needs_verdict(point));
  }
  std::vector<Section> sections{totals};
  if (!record.is_sweep())
    sections.insert(sections.end(), {class_section(record), hours_section(record)});
  sections.insert(sections.end(), by_slot.begin(), by_slot.end());
  std::erase_if(sections, [](const Section& section) { return section.table.rows.empty(); });
  sections.push_back(ending);
  return sections;
}

}  // namespace holdfast
