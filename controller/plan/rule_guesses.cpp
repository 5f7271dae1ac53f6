#include "controller/plan/rule_guesses.hpp"

#include <algorithm>

#include "controller/link/counts.hpp"
#include "controller/plan/roberts.hpp"
#include "controller/plan/rule_climb.hpp"

namespace holdfast {
namespace {

constexpr int most_climbs = 12;

/// Climbs until the witnesses allow a rule, and then tries to prove it. A failure adds a witness.
bool climb_at(ProvenPlan& plan, int capacity, Effort& left) {
  const Judge& judge = plan.judge();
  const Link link = judge.link_with(capacity);
  // Moving rates have no witness, so what they have refuted is remembered instead.
  std::vector<Rule> refuted;
  const auto score = [&](const Rule& rule) {
    const double strain = judge.strain(capacity, rule, left);
    return std::ranges::count(refuted, rule) > 0 ? 1.5 : strain;
  };
  const RuleClimb climb{.link = link, .score = score, .effort = left, .good_enough = 1};
  Rule rule = plan.so_far().rule.rule;
  for (int& reserve : rule.reserve) reserve = std::min(reserve, capacity);
  for (int round = 0; round < most_climbs; ++round) {
    rule = climb.from(rule);
    if (score(rule) > 1) break;
    const Meets meets = plan.try_rule(capacity, rule, left);
    if (meets != Meets::no) return meets == Meets::yes;
    if (judge.rates() == Rates::independent) refuted.push_back(rule);
  }
  return false;
}

/// The reservations that the approximation likes best, if it thinks that they meet the targets.
std::optional<Rule> guess_at(const Judge& judge, int capacity, Effort& left) {
  const Link link = judge.link_with(capacity);
  const auto score = [&](const Rule& rule) { return judge.rough_strain(capacity, rule, left); };
  const Rule open = Rule::admit_all(link.classes.size());
  const Rule level = levelling_rule(link);
  const RuleClimb climb{.link = link, .score = score, .effort = left, .good_enough = 0};
  const Rule best = std::ranges::min({climb.from(level), climb.from(open)}, {}, score);
  return score(best) <= 1 ? std::optional(best) : std::nullopt;
}

}  // namespace

void RuleGuesses::follow_approximation(Effort left) const {
  const Judge& judge = plan.judge();
  const Design& design = plan.so_far().rule;
  const int unit = judge.unit();
  const Link smallest = judge.link_with(design.at_least);
  if (!is_listable(Counts::merged(smallest, std::vector(smallest.classes.size(), true)).link))
    return;
  int low = design.at_least;
  for (int high = design.capacity; low < high;) {
    const int capacity = between(low, high, unit);
    if (guess_at(judge, capacity, left)) {
      high = capacity;
    } else {
      low = capacity + unit;
    }
  }
  for (int misses = 0; low < design.capacity && !left.is_spent();) {
    report("reservations", low);
    const std::optional<Rule> rule = guess_at(judge, low, left);
    const std::vector<LinkRates> known = judge.witnesses();
    if (rule && !judge.can_prove(low, *rule, left)) return;
    if (rule) plan.try_rule(low, *rule, left);
    // A new witness may change the guess, at the same capacity.
    if (std::ranges::is_permutation(known, judge.witnesses()))
      low += unit * (rule ? 1 + misses++ / 2 : 1);
  }
}

void RuleGuesses::climb(Effort left) const {
  const Design& design = plan.so_far().rule;
  const int unit = plan.judge().unit();
  for (int low = design.at_least; low < design.capacity && !left.is_spent();) {
    const int capacity = between(low, design.capacity, unit);
    report("rules", capacity);
    Effort own{left.left / 2};
    left.left -= own.left;
    if (!climb_at(plan, capacity, own)) low = capacity + unit;
    left.left += own.left;
  }
}

void RuleGuesses::simplify(Effort left) const {
  const Design& design = plan.so_far().rule;
  const Link link = plan.judge().link_with(design.capacity);
  const auto score = [&](const Rule& rule) {
    return plan.try_rule(design.capacity, rule, left) == Meets::yes ? 0.0 : 1.0;
  };
  // Each simpler rule that passes has already taken the last one's place.
  RuleClimb{.link = link, .score = score, .effort = left, .good_enough = 0}.simplified(design.rule);
}

}  // namespace holdfast
