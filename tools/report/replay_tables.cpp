#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "tools/formats/text/timestamp.hpp"
#include "tools/report/numbers.hpp"
#include "tools/report/study_tables.hpp"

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

std::string verdict_on(const ReplayPoint& point) {
  const auto place = [&](auto replay) {
    return point.policies[static_cast<std::size_t>(replay - point.replays.begin())];
  };
  const auto fullest = std::ranges::max_element(point.replays, {}, &Replay::throughput);
  const auto kindest =
      std::ranges::min_element(point.replays, {}, [](const Replay& r) { return total(r.blocked); });
  const std::string blocked =
      fmt::format("{} of {} calls", whole(total(kindest->blocked)), whole(total(kindest->offered)));
  const std::string where =
      point.settings.empty() ? "On this log" : "At " + settings_text(point.settings);
  if (std::ranges::all_of(point.replays, [&](const Replay& r) {
        return r.blocked == kindest->blocked && r.throughput == kindest->throughput;
      })) {
    return fmt::format("{}, {} blocks {}, for a throughput of {:.5g}.", where,
                       point.replays.size() > 1 ? "every policy" : place(kindest), blocked,
                       kindest->throughput);
  }
  return fmt::format("{}, {} has the highest throughput, {:.5g}, and {} blocks fewest, {}.", where,
                     place(fullest), fullest->throughput, place(kindest), blocked);
}

}  // namespace

std::vector<Section> replay_sections(const ReplayRecord& record) {
  Section totals = counts_section(record, record.name + ", replayed", {"policy"});
  totals.table.add_column("throughput", 'r');
  Section classes = counts_section(record, "By class", {"policy", "class"});
  Section hours = counts_section(record, "Worst hours", {"policy", "from"});
  Section ending{"Conclusion"};
  for (const ReplayPoint& point : record.points) {
    for (std::size_t p = 0; p < point.policies.size(); ++p) {
      const std::string& policy = point.policies[p];
      const Replay& replay = point.replays[p];
      totals.table.rows.push_back(with_counts(swept_row(point.settings, {policy}),
                                              total(replay.offered), total(replay.blocked)));
      totals.table.rows.back().push_back(fmt::format("{:#.5g}", replay.throughput));
      if (record.is_sweep()) continue;
      for (std::size_t k = 0; k < replay.offered.size() && replay.offered.size() > 1; ++k) {
        classes.table.rows.push_back(with_counts({policy, point.link.classes[k].name},
                                                 static_cast<double>(replay.offered[k]),
                                                 static_cast<double>(replay.blocked[k])));
      }
      for (const auto& [start, offered, blocked] :
           std::span(replay.worst_hours)
               .first(std::min<std::size_t>(3, replay.worst_hours.size()))) {
        hours.table.rows.push_back(with_counts({policy, timestamp_text(start).substr(0, 16)},
                                               static_cast<double>(offered),
                                               static_cast<double>(blocked)));
      }
    }
    ending.paragraphs.push_back(verdict_on(point));
  }
  totals.paragraphs = {
      "These counts are exact. Throughput is the mean from the log's first start to its last end."};
  std::vector<Section> sections{totals, classes, hours};
  std::erase_if(sections, [](const Section& section) { return section.table.rows.empty(); });
  sections.push_back(ending);
  return sections;
}

}  // namespace holdfast
