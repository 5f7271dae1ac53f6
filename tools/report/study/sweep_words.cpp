#include "tools/report/study/sweep_words.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

/// With more stretches than this, the points are counted and not named.
constexpr std::size_t most_named_stretches = 3;

/// The stretches of points that are marked, each as "A" or "A to B".
template <class Label>
Sentences stretches_of(const std::vector<bool>& marked, Label label) {
  Sentences stretches;
  for (std::size_t first = 0, end = 0; first < marked.size(); first = std::max(end, first + 1)) {
    for (end = first; end < marked.size() && marked[end];) ++end;
    if (end > first)
      stretches.push_back(end == first + 1 ? label(first) : label(first) + " to " + label(end - 1));
  }
  return stretches;
}

std::string points_words(const StudyRecord& record, const std::vector<bool>& marked) {
  const auto count = std::ranges::count(marked, true);
  if (count == std::ssize(marked)) return "at every point";
  const std::vector<Setting>& keys = record.points.front().settings;
  const Sentences stretches =
      stretches_of(marked, [&](std::size_t i) { return record.points[i].settings[0].shown(); });
  return keys.size() > 1 || stretches.size() > most_named_stretches
             ? fmt::format("at {} of the {} points", count, marked.size())
             : fmt::format("at {} = {}", keys[0].key, listed(stretches, "and"));
}

/// Where a policy is ahead of the first under a regime, or behind it. Empty if nowhere.
std::string lead_words(const StudyRecord& record, std::size_t p, std::size_t r, double sign) {
  std::vector<bool> marked;
  double most = 0;
  for (const PointResult& point : record.points) {
    const Estimate& gap = point.result.policies[p].regimes[r].versus_first;
    const double base = point.result.policies[0].regimes[r].throughput.mean;
    marked.push_back(sign * gap.mean > 0 && is_telling(gap, base));
    if (marked.back() && base > 0) most = std::max(most, std::abs(gap.mean) / base);
  }
  const auto count = std::ranges::count(marked, true);
  if (count == 0) return "";
  return fmt::format(
      "{} {} {}{}", sign > 0 ? "beats" : "loses to", record.points[0].result.policies[0].name,
      points_words(record, marked),
      most > 0 ? fmt::format(" (by {}{})", count > 1 ? "up to " : "", percent(most)) : "");
}

void describe_leads(const StudyRecord& record, Sentences& out) {
  const Result& first = record.points.front().result;
  for (std::size_t p = 1; p < first.policies.size(); ++p) {
    const PolicyResult& policy = first.policies[p];
    Sentences ties;
    for (std::size_t r = 0; r < policy.regimes.size(); ++r) {
      Sentences parts{lead_words(record, p, r, 1), lead_words(record, p, r, -1)};
      std::erase(parts, "");
      const std::string regime = regime_name(policy.regimes[r], *first.link);
      if (parts.empty()) {
        ties.push_back(regime);
      } else {
        out.push_back(fmt::format("In simulation under {}, {} {}.", regime, policy.name,
                                  fmt::join(parts, ", and ")));
      }
    }
    if (!ties.empty())
      out.push_back(
          fmt::format("In simulation under {}, {} does not differ clearly from {} at any point.",
                      listed(ties, "and"), policy.name, first.policies[0].name));
  }
}

/// Max–min gives up throughput at the nominal rates for a better worst case, which slow rates may
/// never bring about.
void describe_worth_by_dwell(const StudyRecord& record, Sentences& out) {
  const std::vector<PolicyResult>& policies = record.points.front().result.policies;
  const auto place_of = [&](PolicyKind kind) {
    return static_cast<std::size_t>(std::ranges::find(policies, kind, &PolicyResult::kind) -
                                    policies.begin());
  };
  const std::size_t safe = place_of(PolicyKind::maxmin), keen = place_of(PolicyKind::median);
  if (std::max(safe, keen) == policies.size() || policies[safe].objective != Objective::throughput)
    return;
  const double cost =
      policies[keen].analysis->nominal.value - policies[safe].analysis->nominal.value;
  if (cost <= negligible * policies[keen].analysis->nominal.value) return;

  std::vector<const Result*> results;
  results.reserve(record.points.size());
  for (const PointResult& point : record.points) results.push_back(&point.result);
  std::ranges::sort(results, {}, [](const Result* result) { return *result->link->dwell; });
  std::vector<Range> gains;
  for (const Result* result : results) {
    const auto least = [&](std::size_t p) {
      return result->policies[p].analysis->paced.value_or(Bounds{}).min;
    };
    gains.push_back({least(safe).low - least(keen).high, least(safe).high - least(keen).low});
  }
  std::string text = fmt::format("{} costs {:.3g} of {}'s throughput at the nominal rates.",
                                 policies[safe].name, cost, policies[keen].name);
  const auto add = [&](auto test, const std::string& words) {
    std::vector<bool> marked;
    marked.reserve(gains.size());
    for (const Range gain : gains) marked.push_back(test(gain));
    const Sentences stretches =
        stretches_of(marked, [&](std::size_t i) { return time_given(*results[i]->link->dwell); });
    if (!stretches.empty())
      text += fmt::format(" At a dwell of {}, {}.", listed(stretches, "and"), words);
  };
  add([&](Range gain) { return gain.low > cost; },
      "it gains more than that in the worst case, and so is worth its cost");
  add([&](Range gain) { return gain.contains(cost); },
      "its gain in the worst case is too close to that cost to call");
  add([&](Range gain) { return gain.high < cost && gain.high >= 0; },
      "it gains less in the worst case than it costs");
  add([&](Range gain) { return gain.high < 0; },
      fmt::format("{} has the better worst case too", policies[keen].name));
  out.push_back(text);
}

}  // namespace

Sentences describe_sweep(const StudyRecord& record) {
  const Result& first = record.points.front().result;
  const auto is_alike = [&](const PointResult& point) {
    return std::ranges::equal(point.result.policies, first.policies,
                              [](const auto& one, const auto& other) {
                                return one.name == other.name && one.kind == other.kind &&
                                       one.regimes.size() == other.regimes.size();
                              });
  };
  Sentences out;
  if (!first.link || !std::ranges::all_of(record.points, is_alike)) return out;
  const std::vector<Setting>& keys = record.points.front().settings;
  if (keys.size() == 1 && keys[0].key == "uncertainty.dwell") describe_worth_by_dwell(record, out);
  describe_leads(record, out);
  return out;
}

}  // namespace holdfast
