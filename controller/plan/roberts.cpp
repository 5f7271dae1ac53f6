#include "controller/plan/roberts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "controller/link/state_space.hpp"
#include "controller/plan/rule_climb.hpp"

namespace holdfast {
namespace {

constexpr double work_for_a_guess = 2e8;

/// Reserves the difference in size, which gives all classes the same blocking.
Rule levelling_rule(const Link& link) {
  Rule rule = Rule::admit_all(link.classes.size());
  const int widest = link.widest();
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    rule.reserve[k] = widest - link.classes[k].size;
  return rule;
}

/// Stands in for a judge while a search looks for its start.
class RobertsJudge final : public Judge {
 public:
  RobertsJudge(const Link& link, std::span<const LinkRates> rates,
               const std::function<void()>& checkpoint)
      : link_(link), targets_(targets_of(link)), rates_(rates), checkpoint_(checkpoint) {}

  std::vector<double> strains(const Plan& candidate) override {
    if (checkpoint_) checkpoint_();
    link_.capacity = candidate.capacity;
    std::vector<double> worst(link_.classes.size());
    for (const LinkRates& rates : rates_) {
      work_ += static_cast<double>(worst.size()) * link_.capacity / bandwidth_unit(link_);
      const std::vector<double> blocking = roberts_blocking(link_, candidate.rule.reserve, rates);
      for (const Target& target : targets_) {
        const std::size_t k = target.measure.call_class;
        worst[k] = std::max(worst[k], target.strain(blocking[k]));
      }
    }
    return worst;
  }
  bool is_spent() const override { return work_ > work_for_a_guess; }

 private:
  Link link_;
  std::vector<Target> targets_;
  std::span<const LinkRates> rates_;
  const std::function<void()>& checkpoint_;
  double work_ = 0;
};

}  // namespace

std::vector<double> roberts_blocking(const Link& link, const std::vector<int>& reserve,
                                     const LinkRates& rates) {
  const int unit = bandwidth_unit(link);
  const auto units = [&](int bandwidth) {
    return static_cast<std::size_t>(std::max(bandwidth, 0) / unit);
  };
  std::vector<double> weights(units(link.capacity) + 1);
  weights[0] = 1;
  for (std::size_t used = 1, first = 0; used < weights.size(); ++used) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      const std::size_t size = units(link.classes[k].size);
      if (size > used || used > units(link.capacity - reserve[k])) continue;
      weights[used] += rates.arrival[k] / rates.holding[k] * static_cast<double>(size) *
                       weights[used - size] / static_cast<double>(used);
    }
    if (weights[used] < 1e100) continue;
    for (std::size_t i = first; i <= used; ++i) weights[i] *= 1e-100;
    while (weights[first] == 0) ++first;
  }
  const double total = std::reduce(weights.begin(), weights.end());
  std::vector<double> blocking;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::size_t admitting = units(link.capacity - reserve[k] - link.classes[k].size + unit);
    blocking.push_back(
        std::reduce(weights.begin() + static_cast<std::ptrdiff_t>(admitting), weights.end()) /
        total);
  }
  return blocking;
}

std::optional<Plan> roberts_guess(const Link& link, std::span<const LinkRates> rates,
                                  Capacities capacities, const std::function<void()>& checkpoint) {
  RobertsJudge judge(link, rates, checkpoint);
  std::optional<Plan> best;
  for (const Rule& rule : {Rule::admit_all(link.classes.size()), levelling_rule(link)}) {
    if (best) capacities.high = best->capacity;
    if (const auto found = Search(link, judge, capacities, Search::Levers::reservations)
                               .least_from({capacities.low, rule}, capacities.unit))
      best = found;
  }
  return best;
}

Rule roomiest_by_roberts(const Link& link, std::span<const LinkRates> rates, const Plan& guess,
                         const std::function<void()>& checkpoint) {
  RobertsJudge judge(link, rates, checkpoint);
  const Link built = link.with_capacity(guess.capacity);
  Effort effort{1};
  const auto score = [&](const Rule& rule) {
    if (std::ranges::any_of(rule.limit, &std::optional<int>::has_value)) return HUGE_VAL;
    if (judge.is_spent()) effort.left = 0;
    return std::ranges::max(judge.strains({guess.capacity, rule}));
  };
  const RuleClimb climb{.link = built, .score = score, .effort = effort, .good_enough = 0};
  return std::ranges::min({climb.from(guess.rule), climb.from(levelling_rule(link))}, {}, score);
}

}  // namespace holdfast
