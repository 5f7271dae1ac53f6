#include "controller/plan/rule_climb.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "controller/link/counts.hpp"
#include "controller/plan/search.hpp"

namespace holdfast {
namespace {

/// The rules one step away: each class's reservation, all the others' together, and its limit.
std::vector<Rule> neighbours(const Link& link, const Rule& rule, int step, bool limits) {
  const int units = step * bandwidth_unit(link);
  std::vector<Rule> near;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    for (const int sign : {1, -1}) {
      for (const bool others : {false, true}) {
        Rule& moved = near.emplace_back(rule);
        for (std::size_t j = 0; j < link.classes.size(); ++j) {
          const long long wanted =
              rule.reserve[j] + static_cast<long long>((j != k) == others ? sign : 0) * units;
          moved.reserve[j] = static_cast<int>(std::clamp<long long>(wanted, 0, link.capacity));
        }
      }
      if (!limits) continue;
      Rule& moved = near.emplace_back(rule);
      moved.limit[k] = std::max(rule.limit[k].value_or(usual_calls(link, k)) - sign * step, 0);
      moved.limit[k] = binding_limit(link, moved, k);
    }
  }
  return near;
}

}  // namespace

Rule RuleClimb::from(Rule start) const {
  std::map<std::pair<std::vector<int>, std::vector<std::optional<int>>>, double> known;
  const auto score_of = [&](const Rule& rule) {
    const auto [entry, fresh] = known.try_emplace({rule.reserve, rule.limit});
    return fresh ? entry->second = score(rule) : entry->second;
  };
  Rule best = std::move(start);
  // What matters lies within some standard deviations of a full link.
  const int units = link.capacity / bandwidth_unit(link);
  const auto longest = static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::sqrt(units))));
  for (const bool limits : {false, true}) {
    for (int step = longest; step > 0;) {
      const Rule before = best;
      for (const Rule& rule : neighbours(link, before, step, limits)) {
        if (effort.is_spent() || score_of(best) <= good_enough) return best;
        if (score_of(rule) < score_of(best) - 1e-7 * std::abs(score_of(best))) best = rule;
      }
      if (best == before) step /= 2;
    }
  }
  return best;
}

}  // namespace holdfast
