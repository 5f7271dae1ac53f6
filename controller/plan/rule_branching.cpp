#include "controller/plan/rule_branching.hpp"

#include <algorithm>

namespace holdfast {
namespace {

/// A class is admitted while some count is below a bar. Side 2k is the units in use, over the
/// bandwidth unit, and side 2k + 1 is class k's own calls. A set gives each bar a range.
struct Bar {
  int low = 0;
  int high = 0;
};
using RuleSet = std::vector<Bar>;

class Sets {
 public:
  explicit Sets(const LinkModel& link) : link_(link), unit_(bandwidth_unit(link.link)) {}

  RuleSet all() const {
    RuleSet set;
    for (const CallClass& calls : link_.link.classes) {
      set.push_back({0, (link_.link.capacity - calls.size) / unit_ + 1});
      set.push_back({1, link_.link.capacity / calls.size});
    }
    return set;
  }

  Rule most_lenient(const RuleSet& set) const {
    const RuleSet widest = all();
    Rule rule = Rule::admit_all(link_.link.classes.size());
    for (std::size_t k = 0; k < rule.reserve.size(); ++k) {
      rule.reserve[k] = (widest[2 * k].high - set[2 * k].high) * unit_;
      rule.limit[k] = set[2 * k + 1].high;
      rule.limit[k] = binding_limit(link_.link, rule, k);
    }
    return rule;
  }

  std::vector<char> allowed_by(const RuleSet& set) const {
    std::vector<char> allowed(link_.model.actions(), 1);
    for_each_decision([&](std::size_t /*state*/, std::size_t k, Index decision, int used, int own) {
      const Index admit = link_.model.first_action[decision];
      allowed[admit] = static_cast<char>(used < set[2 * k].high && own < set[2 * k + 1].high);
      allowed[admit + 1] = static_cast<char>(used >= set[2 * k].low || own >= set[2 * k + 1].low);
    });
    return allowed;
  }

  /// The side that leaves open the decisions that come up most. Nothing if all rules act alike.
  std::optional<std::size_t> side_to_cut(const RuleSet& set,
                                         const std::vector<double>& time) const {
    std::vector<double> open(set.size());
    for_each_decision([&](std::size_t state, std::size_t k, Index /*decision*/, int used, int own) {
      if (used >= set[2 * k].high || own >= set[2 * k + 1].high) return;
      // The time is only a guide, and must not make an open decision look closed.
      const double weight = time.empty() ? 1 : time[state] > 1e-30 ? time[state] : 1e-30;
      if (used >= set[2 * k].low) open[2 * k] += weight;
      if (own >= set[2 * k + 1].low) open[2 * k + 1] += weight;
    });
    const auto most = std::ranges::max_element(open);
    return *most > 0 ? std::optional<std::size_t>(most - open.begin()) : std::nullopt;
  }

 private:
  template <class Visit>
  void for_each_decision(Visit visit) const {
    link_.for_each_decision(
        [&](std::size_t state, std::span<const int> calls, std::size_t k, Index decision) {
          int used = 0;
          for (std::size_t j = 0; j < calls.size(); ++j)
            used += calls[j] * link_.link.classes[j].size;
          visit(state, k, decision, used / unit_, calls[k]);
        });
  }

  const LinkModel& link_;
  int unit_;
};

}  // namespace

bool RuleBranching::cover_all() const {
  const Sets sets(link);
  for (std::vector<RuleSet> pending{sets.all()}; !pending.empty();) {
    if (effort.is_spent()) return false;
    RuleSet set = std::move(pending.back());
    pending.pop_back();
    effort.left -= 10.0 * link.model.actions();
    const std::optional<std::vector<double>> time = relax(sets.allowed_by(set));
    if (!time) continue;
    const std::optional<std::size_t> side = sets.side_to_cut(set, *time);
    if (!side) {
      if (judge(sets.most_lenient(set))) return false;
      continue;
    }
    // The lenient half is searched first, since good rules refuse little.
    const auto [low, high] = set[*side];
    const int middle = low + (high - low) / 2;
    for (const Bar half : {Bar{low, middle}, Bar{middle + 1, high}}) {
      set[*side] = half;
      pending.push_back(set);
    }
  }
  return true;
}

}  // namespace holdfast
