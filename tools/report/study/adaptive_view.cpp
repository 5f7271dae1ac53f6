#include "tools/report/study/adaptive_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

std::string share_of_time(const Estimate& share) {
  if (share.mean == 0) return "never";
  if (share.high < 5e-4) return "< 0.05%";
  return share.low == 1 ? "always" : percent_shown(share);
}

}  // namespace

std::vector<std::string> adaptation_words(const Adaptation& adaptation) {
  if (adaptation.tables == 1)
    return {"Always follows max–min, which no other table beat at any rates tried."};
  return {fmt::format(
      "Estimates the rates over up to {}, and follows whichever of {} tables suits them. Follows "
      "max–min whenever it has earned less than its guarantee.",
      shown(Range::exactly(adaptation.memory), unit_for_time), adaptation.tables)};
}

Section informed_section(const StudyRecord& record) {
  Section section = section_with(record, "Each policy against one who knows the rates",
                                 {"regime", "policy"}, {"throughput", "short by", "share"});
  const bool adaptive =
      std::ranges::any_of(record.points.front().result.policies,
                          [](const auto& policy) { return policy.adaptation.has_value(); });
  if (adaptive) section.table.add_column("time under max–min", 'r');
  for_each_run(record, [&](const PointResult& point, const PolicyResult& policy,
                           const RegimeResult& regime) {
    std::optional<Estimate> gap = regime.shortfall;
    if (!gap && !regime.fallback_share) return;
    // An exact value has more digits than anyone reads.
    if (const double least = 1e-5 * regime.throughput.mean; gap && gap->half_width() < least)
      gap = {gap->mean, gap->mean - least, gap->mean + least};
    auto& row = section.table.rows.emplace_back(swept_row(
        point.settings,
        {regime_label(regime, *point.result.link), policy.name, shown(regime.throughput),
         gap ? shown(*gap) : "-",
         gap && gap->low > 0 ? percent(gap->mean / (regime.throughput.mean + gap->mean)) : ""}));
    if (adaptive) row.push_back(regime.fallback_share ? share_of_time(*regime.fallback_share) : "");
  });
  section.paragraphs = {
      "The yardstick is an ideal policy that always knows the current rates, and how they change. "
      "'short by' is how far each policy falls below it."};
  return section;
}

std::vector<std::string> describe_guarantees(const Result& result) {
  std::vector<std::string> out;
  for (const PolicyResult& policy : result.policies) {
    if (!policy.adaptation) continue;
    const Adaptation& adaptation = *policy.adaptation;
    const std::string promise =
        policy.objective == Objective::loss
            ? fmt::format("a loss of at most {} a second", at_most(adaptation.guarantee))
            : fmt::format("a throughput of {}", at_least(adaptation.guarantee));
    if (!result.link->has_ranges()) {
      out.push_back(fmt::format("{} has max–min's guarantee, {}, and nothing to learn here.",
                                policy.name, promise));
      continue;
    }
    out.push_back(fmt::format(
        "{} has max–min's guarantee, {} however the rates move, {}.", policy.name, promise,
        adaptation.tables > 1 ? "and learns the rates to earn more when it can"
                              : "and nothing to gain here from learning them"));
  }
  return out;
}

std::vector<std::string> describe_learning(const Result& result) {
  std::vector<std::string> out;
  const PolicyResult& first = result.policies.front();
  for (const PolicyResult& policy : result.policies) {
    if (!policy.adaptation || policy.objective == Objective::loss) continue;
    std::vector<std::string> shares;
    for (std::size_t r = 0; r < policy.regimes.size(); ++r) {
      const std::optional<Estimate>& gap = first.regimes[r].shortfall;
      const Estimate& gain = policy.regimes[r].versus_first;
      // A share of a gap that is hardly known would mislead.
      if (!gap || gap->half_width() > gap->mean / 2 || gain.mean < 0 || !is_clear(gain)) continue;
      shares.push_back(fmt::format("{:.0f}% under {}",
                                   5 * std::round(20 * std::min(gain.mean / gap->mean, 1.0)),
                                   regime_name(policy.regimes[r], *result.link)));
    }
    if (!shares.empty())
      out.push_back(
          fmt::format("A policy that knew the rates would beat {}. Of that gain, {} gets about {}.",
                      first.name, policy.name, listed(shares, "and")));
  }
  return out;
}

}  // namespace holdfast
