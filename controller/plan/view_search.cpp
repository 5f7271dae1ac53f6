#include "controller/plan/view_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "controller/plan/feasibility.hpp"
#include "controller/plan/rule_branching.hpp"
#include "controller/plan/rule_climb.hpp"
#include "controller/product/product_form.hpp"

namespace holdfast {
namespace {

// Shares of the budget, for each view. The first two give the answers that are promised as exact,
// and seldom need theirs. The others only improve on them.
constexpr double for_admit_all = 1;
constexpr double for_the_exact_floor = 4;
constexpr double for_the_floor = 0.3;
constexpr double for_guesses = 0.8;
constexpr double for_climbing = 0.12;
constexpr double for_branching = 0.05;
constexpr double for_brackets = 0.05;
/// However small the budget, admit-all needs a proof at some capacity, or there is no plan.
constexpr double least_for_a_proof = 2e8;
/// A test of all tables costs about this many multiply-adds per state.
constexpr double feasibility_work_per_state = 3e4;

/// Capacities are multiples of the bandwidth unit. A rule for one of them works on every larger
/// link, by reserving the difference, so rules and floors can be bisected for. Admit-all cannot.
class ViewSearch {
 public:
  ViewSearch(Judge& judge, std::string_view name, const SolveOptions& options)
      : judge_(judge),
        name_(name),
        options_(options),
        link_(judge.link_with(most_capacity)),
        unit_(bandwidth_unit(link_)),
        admit_all_(Rule::admit_all(link_.classes.size())) {}

  std::optional<CapacityPlan> run(const std::optional<CapacityPlan>& narrower);

 private:
  Effort effort(double share) const { return {share * 1e9 * options_.budget}; }
  int between(int low, int high) const { return low + (high - low) / unit_ / 2 * unit_; }
  void report(std::string_view what, int capacity, int low, int high) const;
  int carried_floor() const;
  int past_refuted(int capacity) const;
  bool find_admit_all(int from);
  Feasibility::Outcome any_policy(int capacity, const LinkRates& witness, Effort& left) const;
  void raise_floor();
  std::optional<Rule> climb_at(int capacity, Effort& left);
  std::optional<Rule> guess_at(int capacity, Effort& left) const;
  void follow_guesses();
  void climb();
  void branch();
  void simplify();

  Judge& judge_;
  std::string_view name_;
  const SolveOptions& options_;
  Link link_;
  int unit_;
  Rule admit_all_;
  CapacityPlan plan_;
};

void ViewSearch::report(std::string_view what, int capacity, int low, int high) const {
  if (!options_.trace) return;
  options_.trace({fmt::format("{}, {}", name_, what),
                  static_cast<double>(capacity),
                  {static_cast<double>(low), static_cast<double>(high)}});
}

/// A link must at least hold its widest call, and the mean load that its targets make it carry.
int ViewSearch::carried_floor() const {
  double least = std::ranges::max(link_.classes, {}, &CallClass::size).size;
  for (LinkRates carried : judge_.witnesses()) {
    for (std::size_t k = 0; k < link_.classes.size(); ++k)
      carried.arrival[k] *= 1 - link_.classes[k].max_blocking.value_or(1);
    least = std::max(least, link_.load(carried) * (1 - 1e-12));
  }
  const int most = most_capacity - most_capacity % unit_;
  return static_cast<int>(std::min<double>(std::ceil(least / unit_) * unit_, most));
}

/// The first capacity from this one on that the first witness does not refute under admit-all. One
/// pass of the recursion gives the blocking at all of them.
int ViewSearch::past_refuted(int capacity) const {
  const LinkRates& witness = judge_.witnesses().front();
  const Link known = judge_
                         .link_with(static_cast<int>(
                             std::min(1.5 * capacity + 100.0 * unit_, 1.0 * most_capacity)))
                         .at(witness);
  const std::optional<ProductForm> form = ProductForm::of(known, AdmissionPolicy::admit_all(known));
  if (!form) return capacity;
  const std::vector<double> loads = form->loads_at(witness);
  const std::vector<ProductForm::Group>& groups = form->groups();
  const ProductForm::Curves curves =
      form->curves(loads, form->scale_for(loads), ProductForm::Counted::blocked,
                   std::vector(groups.size(), true))
          .value();
  const auto is_refuted = [&](std::size_t units) {
    for (std::size_t g = 0; g < groups.size() && curves.all[units] > 0; ++g) {
      const double blocking =
          form->ratio(curves.counted[g][units], 1, curves.all[units] + ProductForm::underflow).low;
      for (const std::size_t k : groups[g].classes) {
        if (blocking > link_.classes[k].max_blocking.value_or(1)) return true;
      }
    }
    return false;
  };
  auto units = static_cast<std::size_t>(capacity / unit_);
  while (units < form->capacity() && is_refuted(units)) ++units;
  return static_cast<int>(units) * unit_;
}

bool ViewSearch::find_admit_all(int from) {
  Effort left = effort(for_admit_all);
  Design& design =
      plan_.admit_all = {.capacity = 0, .rule = admit_all_, .blocking = {}, .at_least = 0};
  // Each capacity that stays open makes the next step longer, and gets less of the effort.
  int step = unit_;
  for (int capacity = from, open = 0; open < 40; capacity += step) {
    capacity = past_refuted(std::max(capacity, carried_floor()));
    report("admit-all", capacity, design.at_least > 0 ? design.at_least : capacity, most_capacity);
    Effort own{std::max(left.left / 3, least_for_a_proof)};
    left.left -= own.left;
    const Meets meets = judge_.meets(capacity, admit_all_, own);
    left.left += own.left;
    if (meets != Meets::no && design.at_least == 0) design.at_least = capacity;
    if (meets == Meets::yes) {
      design.capacity = capacity;
      return true;
    }
    if (meets == Meets::unknown) step = unit_ * (1 << std::min(open++ / 2, 20));
    // Moving rates need the states listed, and those only grow.
    if (judge_.rates() == Rates::independent && (left.is_spent() || open > 2)) break;
    if (capacity > most_capacity - step) break;
  }
  return false;
}

Feasibility::Outcome ViewSearch::any_policy(int capacity, const LinkRates& witness,
                                            Effort& left) const {
  const Link known = judge_.link_with(capacity).at(witness);
  const Counts counts = Counts::merged(known, std::vector(known.classes.size(), true));
  if (!is_listable(counts.link) ||
      feasibility_work_per_state * count_states(counts.link) > left.left)
    return Feasibility::Outcome::open;
  const LinkModel model(known, counts, Objective::throughput);
  return Feasibility(model, witness, options_).run({}, left);
}

void ViewSearch::raise_floor() {
  const bool exact = !link_.has_ranges();
  Effort left = effort(exact ? for_the_exact_floor : for_the_floor);
  int& low = plan_.least_possible;
  low = std::max(low, carried_floor());
  int reached = plan_.rule.capacity;
  for (const LinkRates& witness : judge_.witnesses()) {
    // Most witnesses after the first add nothing, which a try at the floor itself shows.
    bool first = &witness != &judge_.witnesses().front();
    for (int high = plan_.rule.capacity; low < high;) {
      const int capacity = std::exchange(first, false) ? low : between(low, high);
      report("any policy", capacity, low, high);
      const Feasibility::Outcome outcome = any_policy(capacity, witness, left);
      if (outcome == Feasibility::Outcome::impossible) {
        low = capacity + unit_;
      } else {
        high = capacity;
      }
      if (outcome == Feasibility::Outcome::possible && exact) reached = capacity;
    }
  }
  plan_.least_is_reached = low == reached;
}

/// Climbs until the witnesses allow a rule, and then tries to prove it. A failure adds a witness.
std::optional<Rule> ViewSearch::climb_at(int capacity, Effort& left) {
  const Link link = judge_.link_with(capacity);
  // Moving rates have no witness, so what they have refuted is remembered instead.
  std::vector<Rule> refuted;
  const auto score = [&](const Rule& rule) {
    const double strain = judge_.strain(capacity, rule, left);
    return std::ranges::count(refuted, rule) > 0 ? 1.5 : strain;
  };
  const RuleClimb climb{.link = link, .score = score, .effort = left, .good_enough = 1};
  Rule rule = plan_.rule.rule;
  for (int& reserve : rule.reserve) reserve = std::min(reserve, capacity);
  for (int round = 0; round < 12; ++round) {
    rule = climb.from(rule);
    if (score(rule) > 1) break;
    const Meets meets = judge_.meets(capacity, rule, left);
    if (meets == Meets::yes) return rule;
    if (meets == Meets::unknown) break;
    if (judge_.rates() == Rates::independent) refuted.push_back(rule);
  }
  return std::nullopt;
}

/// The reservations that the approximation likes best, if it thinks that they meet the targets.
std::optional<Rule> ViewSearch::guess_at(int capacity, Effort& left) const {
  const Link link = judge_.link_with(capacity);
  const auto score = [&](const Rule& rule) { return judge_.rough_strain(capacity, rule, left); };
  // Reserving the difference in size gives all classes the same blocking.
  Rule level = admit_all_;
  const int widest = std::ranges::max(link.classes, {}, &CallClass::size).size;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    level.reserve[k] = widest - link.classes[k].size;
  const RuleClimb climb{.link = link, .score = score, .effort = left, .good_enough = 0};
  const Rule best = std::ranges::min({climb.from(level), climb.from(admit_all_)}, {}, score);
  return score(best) <= 1 ? std::optional(best) : std::nullopt;
}

/// On a link of many states, exact steps are too dear to climb by. So the approximation picks the
/// capacity and the reservations, and only those are tried.
void ViewSearch::follow_guesses() {
  Effort left = effort(for_guesses);
  Design& design = plan_.rule;
  const Link smallest = judge_.link_with(design.at_least);
  if (!is_listable(Counts::merged(smallest, std::vector(link_.classes.size(), true)).link)) return;
  int low = design.at_least;
  for (int high = design.capacity; low < high;) {
    const int capacity = between(low, high);
    if (guess_at(capacity, left)) {
      high = capacity;
    } else {
      low = capacity + unit_;
    }
  }
  for (int misses = 0; low < design.capacity && !left.is_spent();) {
    report("reservations", low, design.at_least, design.capacity);
    const std::optional<Rule> rule = guess_at(low, left);
    const std::vector<LinkRates> known = judge_.witnesses();
    const Meets meets = rule ? judge_.meets(low, *rule, left) : Meets::no;
    if (meets == Meets::yes) std::tie(design.capacity, design.rule) = std::pair(low, *rule);
    // A new witness may change the guess, at the same capacity.
    if (std::ranges::is_permutation(known, judge_.witnesses()))
      low += unit_ * (rule ? 1 + misses++ / 2 : 1);
  }
}

void ViewSearch::climb() {
  Effort left = effort(for_climbing);
  Design& design = plan_.rule;
  for (int low = design.at_least; low < design.capacity && !left.is_spent();) {
    const int capacity = between(low, design.capacity);
    report("rules", capacity, design.at_least, design.capacity);
    Effort own{left.left / 2};
    left.left -= own.left;
    if (const std::optional<Rule> rule = climb_at(capacity, own)) {
      design.capacity = capacity;
      design.rule = *rule;
    } else {
      low = capacity + unit_;
    }
    left.left += own.left;
  }
}

/// Covers all rules for one unit less than the best so far, for as long as that finds a better one.
void ViewSearch::branch() {
  Effort left = effort(for_branching);
  Design& design = plan_.rule;
  while (!design.proven_least()) {
    const int capacity = design.capacity - unit_;
    const Link link = judge_.link_with(capacity);
    if (10 * feasibility_work_per_state * count_states(link) > left.left) return;
    report("all rules", capacity, design.at_least, design.capacity);
    const LinkModel model(link);
    std::deque<std::pair<LinkRates, Feasibility>> tests;
    const auto relax = [&](std::span<const char> allowed) -> std::optional<std::vector<double>> {
      std::vector<double> time;
      for (const LinkRates& witness : judge_.witnesses()) {
        auto test =
            std::ranges::find(tests, witness, [](const auto& known) { return known.first; });
        Feasibility& feasibility =
            test != tests.end()
                ? test->second
                : tests.emplace_back(witness, Feasibility(model, witness, options_)).second;
        if (feasibility.run(allowed, left) == Feasibility::Outcome::impossible) return std::nullopt;
        if (time.empty()) time = feasibility.time();
      }
      return time;
    };
    bool any_open = false;
    const auto judge = [&](const Rule& rule) {
      const Meets meets = judge_.meets(capacity, rule, left);
      any_open = any_open || meets == Meets::unknown;
      if (meets == Meets::yes) std::tie(design.capacity, design.rule) = std::pair(capacity, rule);
      return meets == Meets::yes;
    };
    const bool covered =
        RuleBranching{.link = model, .relax = relax, .judge = judge, .effort = left}.cover_all();
    if (covered && !any_open) design.at_least = design.capacity;
    if (design.capacity != capacity) return;
  }
}

void ViewSearch::simplify() {
  Effort left = effort(for_brackets);
  Design& design = plan_.rule;
  const Link link = judge_.link_with(design.capacity);
  const auto score = [&](const Rule& rule) {
    return judge_.meets(design.capacity, rule, left) == Meets::yes ? 0.0 : 1.0;
  };
  design.rule =
      RuleClimb{.link = link, .score = score, .effort = left, .good_enough = 0}.simplified(
          design.rule);
}

std::optional<CapacityPlan> ViewSearch::run(const std::optional<CapacityPlan>& narrower) {
  if (!find_admit_all(narrower ? narrower->admit_all.at_least : 0)) return std::nullopt;
  plan_.rule = plan_.admit_all;
  plan_.least_possible = narrower ? narrower->least_possible : 0;
  // A lone class gains nothing by being refused, so at fixed rates admit-all is its best policy.
  if (link_.classes.size() == 1 && judge_.rates() == Rates::dependent)
    plan_.least_possible = plan_.admit_all.at_least;
  raise_floor();
  plan_.rule.at_least = std::max(plan_.least_possible, narrower ? narrower->rule.at_least : 0);
  if (link_.classes.size() == 1)
    plan_.rule.at_least = std::max(plan_.rule.at_least, plan_.admit_all.at_least);
  follow_guesses();
  climb();
  branch();
  simplify();
  // Admit-all may have been proven on the way, for a capacity that its own search stepped over.
  if (plan_.rule.rule == admit_all_) plan_.admit_all.capacity = plan_.rule.capacity;
  plan_.least_is_reached = plan_.least_is_reached || plan_.least_possible == plan_.rule.capacity;

  report("brackets", plan_.rule.capacity, plan_.rule.at_least, plan_.rule.capacity);
  Design& open = plan_.admit_all;
  open.blocking = judge_.blocking(open.capacity, admit_all_, effort(for_admit_all / 3));
  Design& ruled = plan_.rule;
  ruled.blocking = ruled.capacity == open.capacity
                       ? open.blocking
                       : judge_.blocking(ruled.capacity, ruled.rule, effort(for_brackets));
  return plan_;
}

}  // namespace

std::optional<CapacityPlan> search_view(Judge& judge, const std::optional<CapacityPlan>& narrower,
                                        std::string_view name, const SolveOptions& options) {
  return ViewSearch(judge, name, options).run(narrower);
}

}  // namespace holdfast
