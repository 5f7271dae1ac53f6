#include "tools/report/replay/replay_words.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/slot_view.hpp"

namespace holdfast {
namespace {

std::string where(const ReplayPoint& point) {
  return point.settings.empty() ? "On this log" : "At " + settings_text(point.settings);
}

std::string lost_calls(const Replay& replay) {
  double lost = 0;
  for (const std::vector<Fates>& draw : replay.draws) lost += sum_of(draw).failed();
  return fmt::format("{}{} of {} calls", replay.is_drawn() ? "about " : "",
                     whole(std::round(lost / static_cast<double>(replay.draws.size()))),
                     whole(sum_of(replay.fates()).calls()));
}

std::string throughput_verdict(const ReplayPoint& point) {
  const auto fullest = std::ranges::max_element(
      point.policies, {}, [](const ReplayedPolicy& p) { return p.replay.throughput; });
  const auto kindest = std::ranges::min_element(point.policies, {}, [](const ReplayedPolicy& p) {
    return sum_of(p.replay.fates()).failed();
  });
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
  std::string peak =
      fmt::format("With {}{} and no rule, no call would have {}.",
                  point.is_drawn() && sum_of(point.logged).lost() > 0 ? "about " : "",
                  capacity_words(point.link, static_cast<int>(point.demand.peak.units)),
                  has(point.link, Feature::waiting) ? "waited" : "been lost");
  if (!point.needs) return peak;
  const auto amount = [](const Plan& needs) {
    return std::to_string(needs.capacity) +
           (needs.proven_least() ? "" : " (less was not all tried)");
  };
  std::vector<std::string> amounts{amount(*point.needs) + " under admit-all"};
  for (const auto& [name, replay, needs, admits_all, slots] : point.policies) {
    if (needs && needs->capacity != point.needs->capacity)
      amounts.push_back(amount(*needs) + " under " + name);
  }
  return fmt::format("The least {}capacity that meets the targets on this log is {}. {}",
                     point.timetable ? "constant " : "", in_full(amounts), peak);
}

}  // namespace

std::string verdict_words(const Link& link, const Replay& replay, bool is_plural) {
  std::vector<std::string> misses;
  for (const Measure measure : class_measures(link)) {
    if (!replay.misses(link, measure)) continue;
    if (const double stranded = replay.fates()[measure.call_class].stranded; stranded > 0) {
      misses.push_back(fmt::format("{} ({} for ever)", row_name(measure, link),
                                   counted(stranded, "call waits", "calls wait")));
      continue;
    }
    misses.push_back(fmt::format("{} ({}{}, against {})", row_name(measure, link),
                                 missed_text(link, measure, replay.estimate(measure).mean),
                                 !has_only_blocking(link) ? "" : " lost",
                                 target_text(link, measure)));
  }
  return misses.empty() ? fmt::format("{} every target", is_plural ? "meet" : "meets")
                        : fmt::format("{} the target of {}", is_plural ? "miss" : "misses",
                                      listed(misses, "and"));
}

std::string Alike::label() const { return fmt::format("{}", fmt::join(names, ", ")); }

std::vector<Alike> acting_alike(const Replays& point) {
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

std::vector<std::string> replay_conclusion(const ReplayRecord& record) {
  std::vector<std::string> out;
  for (const ReplayPoint& point : record.points) {
    for (const Alike& group :
         point.link.has_targets() ? acting_alike(point) : std::vector<Alike>()) {
      out.push_back(target_verdict(point, group));
      if (!point.timetable) continue;
      const SlotView view{point.link, group.policy->slots, point.timetable->period,
                          Evidence::replay};
      out.push_back("By slot, it " + view.verdict_words(false) + ".");
    }
    for (const ReplayedPolicy& policy : point.policies) {
      if (policy.replay.fallback_share && !record.is_sweep())
        out.push_back(fmt::format("{} followed max–min for {} of the time.", policy.name,
                                  percent(*policy.replay.fallback_share)));
    }
    if (!point.link.has_targets()) out.push_back(throughput_verdict(point));
    const bool last = &point == &record.points.back();
    if (last || needs_verdict(point) != needs_verdict(*(&point + 1)))
      out.push_back(needs_verdict(point));
  }
  return out;
}

}  // namespace holdfast
