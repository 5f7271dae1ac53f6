#include "tools/report/replay/replay_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "tools/formats/text/text.hpp"
#include "tools/formats/text/timestamp.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

double total(const std::vector<std::uint64_t>& counts) {
  return static_cast<double>(std::reduce(counts.begin(), counts.end()));
}

std::vector<std::string> with_counts(std::vector<std::string> row, double offered, double blocked) {
  row.insert(row.end(),
             {whole(offered), whole(blocked), offered > 0 ? percent(blocked / offered) : "-"});
  return row;
}

Section counts_section(const ReplayRecord& record, std::string title,
                       const std::vector<std::string>& names) {
  Section section{std::move(title), {}, swept_table(record.points.front().settings)};
  for (const std::string& name : names) section.table.add_column(name, 'l');
  for (const char* name : {"offered", "blocked", "share"}) section.table.add_column(name, 'r');
  return section;
}

double share_lost(std::uint64_t blocked, std::uint64_t offered) {
  return static_cast<double>(blocked) / static_cast<double>(std::max<std::uint64_t>(offered, 1));
}

std::string where(const ReplayPoint& point) {
  return point.settings.empty() ? "On this log" : "At " + settings_text(point.settings);
}

std::string throughput_verdict(const ReplayPoint& point) {
  const auto fullest = std::ranges::max_element(
      point.policies, {}, [](const ReplayedPolicy& p) { return p.replay.throughput; });
  const auto kindest = std::ranges::min_element(
      point.policies, {}, [](const ReplayedPolicy& p) { return total(p.replay.blocked); });
  const std::string blocked = fmt::format("{} of {} calls", whole(total(kindest->replay.blocked)),
                                          whole(total(kindest->replay.offered)));
  if (acting_alike(point).size() == 1) {
    return fmt::format("{}, {} blocks {}, for a throughput of {:.5g}.", where(point),
                       point.policies.size() > 1 ? "every policy" : kindest->name, blocked,
                       kindest->replay.throughput);
  }
  return fmt::format("{}, {} has the highest throughput, {:.5g}, and {} blocks fewest, {}.",
                     where(point), fullest->name, fullest->replay.throughput, kindest->name,
                     blocked);
}

std::string target_verdict(const ReplayPoint& point, const Alike& group) {
  const Replay& replay = group.policy->replay;
  std::vector<std::string> misses;
  for (std::size_t k = 0; k < point.link.classes.size(); ++k) {
    if (replay.meets_target(point.link, k) != false) continue;
    misses.push_back(fmt::format("{} ({} lost, against {})", point.link.classes[k].name,
                                 percent(share_lost(replay.blocked[k], replay.offered[k])),
                                 target_text(point.link, Measure::blocking(k))));
  }
  const bool one = group.names.size() == 1;
  return fmt::format("{}, with {}, {} {}, losing {} of {} calls.", where(point),
                     capacity_words(point.link, point.link.capacity), in_full(group.names),
                     misses.empty() ? fmt::format("{} every target", one ? "meets" : "meet")
                                    : fmt::format("{} the target of {}", one ? "misses" : "miss",
                                                  listed(misses, "and")),
                     whole(total(replay.blocked)), whole(total(replay.offered)));
}

std::string needs_verdict(const ReplayPoint& point) {
  const std::string peak =
      fmt::format("no call would have been lost with {}.", point.demand.peak_units());
  if (!point.needs) return "Under admit-all " + peak;
  const auto amount = [](const NeededCapacity& needs) {
    return std::to_string(needs.capacity) + (needs.proven_least ? "" : " (less was not all tried)");
  };
  std::vector<std::string> amounts{amount(*point.needs) + " under admit-all"};
  for (const auto& [name, replay, needs, admits_all] : point.policies) {
    if (needs && needs->capacity != point.needs->capacity)
      amounts.push_back(amount(*needs) + " under " + name);
  }
  return fmt::format("The least capacity that meets the targets on this log is {}; {}",
                     in_full(amounts), peak);
}

std::vector<std::string> class_row(const Link& link, const Replay& replay, std::size_t k,
                                   std::string policy) {
  std::vector<std::string> row =
      with_counts({std::move(policy), link.classes[k].name}, static_cast<double>(replay.offered[k]),
                  static_cast<double>(replay.blocked[k]));
  if (!link.has_targets()) return row;
  const Replay::ByHour& hours = replay.hours[k];
  const std::optional<bool> meets = replay.meets_target(link, k);
  const auto share = [](const Replay::Hour& hour) {
    return share_lost(hour.blocked, hour.offered);
  };
  const Replay::Hour worst = std::ranges::max(hours.of_day, {}, share);
  row.insert(row.end(), {target_text(link, Measure::blocking(k)),
                         !meets   ? "-"
                         : *meets ? "yes"
                                  : "NO",
                         meets ? fmt::format("{} of {}", hours.over_target, hours.with_calls) : "-",
                         worst.blocked > 0 ? fmt::format("{} at {}", percent(share(worst)),
                                                         clock_text(seconds_of(worst.start)))
                                           : "-"});
  return row;
}

Section class_section(const ReplayRecord& record) {
  const ReplayPoint& point = record.points.front();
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
    for (const auto& [start, offered, blocked] :
         worst.first(std::min<std::size_t>(3, worst.size()))) {
      section.table.rows.push_back(with_counts({group.label(), timestamp_text(start).substr(0, 16)},
                                               static_cast<double>(offered),
                                               static_cast<double>(blocked)));
    }
  }
  return section;
}

}  // namespace

std::string Alike::label() const { return fmt::format("{}", fmt::join(names, ", ")); }

std::vector<Alike> acting_alike(const ReplayPoint& point) {
  std::vector<Alike> groups;
  for (const ReplayedPolicy& policy : point.policies) {
    const auto same = std::ranges::find_if(groups, [&](const Alike& group) {
      const Replay& other = group.policy->replay;
      return other.blocked == policy.replay.blocked &&
             other.throughput == policy.replay.throughput &&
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
      "These counts are exact. Throughput is the mean from the log's first start to its last end. "
      "While open, it leaves out closed hours, as fit does: compare that with the bounds."};
  Section ending{"Conclusion"};
  for (const ReplayPoint& point : record.points) {
    for (const Alike& group : acting_alike(point)) {
      const Replay& replay = group.policy->replay;
      auto& row =
          totals.table.rows.emplace_back(with_counts(swept_row(point.settings, {group.label()}),
                                                     total(replay.offered), total(replay.blocked)));
      row.push_back(fmt::format("{:#.5g}", replay.throughput));
      row.push_back(replay.open_throughput ? fmt::format("{:#.5g}", *replay.open_throughput) : "-");
      if (point.link.has_targets()) ending.paragraphs.push_back(target_verdict(point, group));
    }
    for (const auto& [name, replay, needs, admits_all] : point.policies) {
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
  std::erase_if(sections, [](const Section& section) { return section.table.rows.empty(); });
  sections.push_back(ending);
  return sections;
}

}  // namespace holdfast
