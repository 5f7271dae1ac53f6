#include "controller/plan/view_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "controller/link/counts.hpp"
#include "controller/link/methods.hpp"
#include "controller/plan/proven_plan.hpp"
#include "controller/plan/roberts.hpp"
#include "controller/service/extremes.hpp"

namespace holdfast {
namespace {

// Shares of the budget, for each view. The first gives the answer that is promised as exact, and
// seldom needs its share. The others only improve on it.
constexpr double for_admit_all = 1;
/// With queues, a proof may not come at any price, and simulation gives the plan then.
constexpr double for_admit_all_with_queues = 0.25;
constexpr double for_the_floor = 0.2;
/// The nominal rates of a link with ranges are only shown beside the plan that is bought.
constexpr double for_a_side_floor = 0.08;
constexpr double for_guesses = 0.4;
constexpr double for_rules = 0.12;
constexpr double for_branching = 0.05;
constexpr double for_brackets = 0.05;
/// However small the budget, admit-all needs a proof at some capacity, or there is no plan.
constexpr double least_for_a_proof = 2e8;

constexpr int most_left_open = 40;
/// Up to here a view is searched whole, since that is quick.
constexpr double states_searched_whole = 2000;

/// Chooses which capacities to try, and how much effort each step gets.
class ViewSearch {
 public:
  ViewSearch(ProofJudge& judge, const std::optional<CapacityPlan>& narrower, std::string_view name,
             bool is_aside, const SolveOptions& options)
      : judge_(judge),
        name_(name),
        is_aside_(is_aside),
        options_(options),
        proven_(judge, narrower),
        plan_(proven_.so_far()),
        narrower_(narrower) {}

  std::optional<CapacityPlan> run();

 private:
  Effort effort(double share) const { return {share * 1e9 * options_.budget}; }
  void report(std::string_view what, int capacity, int low, int high) const;
  bool find_admit_all();
  void search_rules();
  void follow_approximation();
  void raise_floor();
  bool matches_narrower();
  void search_below_admit_all();

  ProofJudge& judge_;
  std::string_view name_;
  bool is_aside_;
  const SolveOptions& options_;
  ProvenPlan proven_;
  const CapacityPlan& plan_;
  const std::optional<CapacityPlan>& narrower_;
};

void ViewSearch::report(std::string_view what, int capacity, int low, int high) const {
  if (!options_.trace) return;
  options_.trace({fmt::format("{}, {}", name_, what),
                  static_cast<double>(capacity),
                  {static_cast<double>(low), static_cast<double>(high)}});
}

bool ViewSearch::find_admit_all() {
  Effort left = effort(methods::loss_bounds.handles(judge_.link()) ? for_admit_all
                                                                   : for_admit_all_with_queues);
  // Each capacity that stays open makes the next step longer, and gets less of the effort.
  int step = judge_.unit();
  for (int capacity = 0, open = 0; open < most_left_open; capacity += step) {
    capacity = proven_.next_for_admit_all(capacity);
    report("admit-all", capacity, plan_.admit_all.at_least, most_capacity);
    judge_.effort = {std::max(left.left / 3, least_for_a_proof)};
    left.left -= judge_.effort.left;
    const Meets meets = proven_.try_admit_all(capacity);
    left.left += judge_.effort.left;
    if (meets == Meets::yes) return true;
    if (meets == Meets::unknown) step = judge_.unit() * (1 << std::min(open++ / 2, 20));
    // Moving rates need the states listed, and those only grow.
    if (judge_.rates() == Rates::independent && (left.is_spent() || open > 2)) break;
    if (capacity > most_capacity - step) break;
    if (!methods::loss_bounds.handles(judge_.link()) && open > 4 &&
        capacity / 2 > plan_.admit_all.at_least)
      break;
    if (!methods::loss_shortcuts.handles(judge_.link()) && left.is_spent()) break;
  }
  return false;
}

/// On a link of many states, exact steps are too dear to search by. So Roberts' approximation picks
/// the capacity and the reservations. A refutation costs far less than a proof, so the capacity
/// then creeps up.
void ViewSearch::follow_approximation() {
  const Plan& best = plan_.rule;
  const int unit = judge_.unit();
  const Link smallest = judge_.link().with_capacity(best.at_least);
  if (!is_listable(Counts::merged(smallest, std::vector(smallest.classes.size(), true)).link))
    return;
  judge_.effort = effort(for_guesses);
  std::vector<LinkRates> known;
  std::optional<Plan> guess = Plan{best.at_least, best.rule};
  for (int misses = 0; guess->capacity < best.capacity && !judge_.is_spent();) {
    if (std::ranges::is_permutation(known, judge_.witnesses())) {
      guess->capacity += unit * (1 + misses++ / 2);
    } else {
      known = judge_.witnesses();
      guess = roberts_guess(judge_.link(), known, {guess->capacity, best.capacity, unit},
                            options_.checkpoint);
    }
    if (!guess || guess->capacity >= best.capacity) return;
    guess->rule = roomiest_by_roberts(judge_.link(), known, *guess, options_.checkpoint);
    if (!judge_.can_prove(*guess)) return;
    report("reservations", guess->capacity, best.at_least, best.capacity);
    proven_.try_rule(*guess);
  }
}

void ViewSearch::search_rules() {
  const Plan& best = plan_.rule;
  const int unit = judge_.unit();
  // A view that is only shown gets the second half once the first has gained something.
  double withheld = is_aside_ ? effort(for_rules).left / 2 : 0;
  judge_.effort = {effort(for_rules).left - withheld};
  judge_.report = [&](int capacity) {
    if (capacity < best.capacity - unit) judge_.effort.left += std::exchange(withheld, 0);
    report("rules", capacity, best.at_least, best.capacity);
  };
  Search search(judge_.link(), judge_, {best.at_least, best.capacity, unit}, Search::Levers::all);
  if (const std::optional<Plan> found = search.least_from({best.capacity, best.rule}, unit))
    proven_.try_rule(*found);
  judge_.report = nullptr;
}

void ViewSearch::raise_floor() {
  judge_.effort = effort(is_aside_ ? for_a_side_floor : for_the_floor);
  const int& low = plan_.least_possible;
  for (const LinkRates& witness : judge_.witnesses()) {
    // The floor is mostly near the best rule. Most witnesses after the first add nothing, which a
    // try at the floor itself shows.
    bool from_below = &witness != &judge_.witnesses().front();
    for (int high = plan_.rule.capacity; low < high;) {
      const int near = high - std::max(plan_.rule.capacity - high, judge_.unit());
      const int capacity = std::exchange(from_below, false)
                               ? low
                               : std::max(near, between(low, high, judge_.unit()));
      report("any policy", capacity, low, high);
      // A capacity that cannot be ruled out is the dearest, and must leave effort for those below.
      const double kept = judge_.effort.left *= 0.5;
      if (!proven_.rules_out(capacity, witness)) high = capacity;
      judge_.effort.left += kept;
    }
  }
}

/// Moving rates need no less than fixed ones. So if the plan for those holds, no search of this
/// view is likely to do better than theirs did.
bool ViewSearch::matches_narrower() {
  if (judge_.rates() == Rates::dependent || !narrower_ ||
      states_needed(judge_.link().with_capacity(plan_.rule.capacity),
                    plan_.rule.policy(judge_.link()), Rates::independent) < states_searched_whole)
    return false;
  const Plan known{narrower_->rule.capacity, narrower_->rule.rule};
  judge_.effort = effort(for_guesses);
  return plan_.rule.capacity <= known.capacity || proven_.try_rule(known) == Meets::yes;
}

void ViewSearch::search_below_admit_all() {
  if (methods::loss_shortcuts.handles(judge_.link())) {
    follow_approximation();
    raise_floor();
  }
  const Plan& best = plan_.rule;
  search_rules();
  for (judge_.effort = effort(for_branching); !best.proven_least();) {
    report("all rules", best.capacity - judge_.unit(), best.at_least, best.capacity);
    if (!proven_.try_all_rules()) break;
  }
}

std::optional<CapacityPlan> ViewSearch::run() {
  if (!find_admit_all()) return std::nullopt;
  if (!matches_narrower()) search_below_admit_all();
  const Plan& best = plan_.rule;
  // Each simpler rule that passes takes the last one's place.
  judge_.effort = effort(for_brackets);
  simplified(
      judge_.link().with_capacity(best.capacity), best.rule,
      [&](const Rule& rule) {
        return !judge_.is_spent() && proven_.try_rule({best.capacity, rule}) == Meets::yes;
      },
      true);
  report("brackets", best.capacity, best.at_least, best.capacity);
  const bool rule_leads = best.capacity < plan_.admit_all.capacity;
  return proven_.finished(effort(rule_leads ? for_brackets : for_admit_all / 3),
                          effort(for_brackets));
}

}  // namespace

std::optional<CapacityPlan> search_view(ProofJudge& judge,
                                        const std::optional<CapacityPlan>& narrower,
                                        std::string_view name, bool is_aside,
                                        const SolveOptions& options) {
  return ViewSearch(judge, narrower, name, is_aside, options).run();
}

}  // namespace holdfast
