#include "sim/planning/search/simulated_search.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>
#include "controller/link/methods.hpp"
#include "controller/link/rate_points.hpp"
#include "controller/plan/floors.hpp"
#include "controller/plan/roberts.hpp"
#include "controller/plan/search.hpp"
#include "sim/planning/judges/simulation_judge.hpp"
#include "sim/study/budget.hpp"
#include "sim/study/experiment/recovery.hpp"

namespace holdfast {
namespace {

constexpr int most_attempts = 5;
/// Each new worst point sends the search back.
constexpr int most_searches = 12, most_renewals = 2;
/// A trial must expect so many lumps of harm at a target, to tell anything of it.
constexpr double fewest_lumps = 3;
constexpr int curve_points_each_way = 3;

class SimulatedSearch {
 public:
  SimulatedSearch(const Scenario& scenario, const SearchBrief& brief, const Context& context);
  SearchOutcome run();

 private:
  /// The least budget that would do, and what makes it so much, as a clause.
  std::pair<double, std::string> needs() const;
  SearchOutcome search(const Allowances& allowances);
  /// The least plan below `high` that these levers reach from the start.
  SearchOutcome least(SimulationJudge& judge, const Allowances& allowances, Plan start, int high,
                      Search::Levers levers);
  bool can_try_rules(Plan plan, const Allowances& allowances) const;
  void add_curve(SimulatedPlan& plan, SimulationJudge& judge) const;

  const Scenario& scenario_;
  const SearchBrief& brief_;
  Trials trials_;
  LinkRates heaviest_;
  int unit_;
  int spread_ = 0;  // about a standard deviation of the units that the calls ask for
  int low_ = 0, high_ = 0;
  Plan start_;
};

SimulatedSearch::SimulatedSearch(const Scenario& scenario, const SearchBrief& brief,
                                 const Context& context)
    : scenario_(scenario),
      brief_(brief),
      trials_(searched_scenario(scenario, brief.link), context, brief.view),
      heaviest_(telling_rates(trials_.link(), 1).front()),
      unit_(bandwidth_unit(brief.link)) {
  const Link& link = trials_.link();
  const auto in_units = [&](double capacity) {
    const int most = most_capacity / unit_;
    return static_cast<int>(std::clamp<double>(std::ceil(capacity / unit_), 1, most)) * unit_;
  };
  double variance = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    variance += std::pow(link.classes[k].size, 2) *
                link.classes[k].load_at(heaviest_.arrival[k], heaviest_.holding[k]);
  spread_ = in_units(std::sqrt(variance));

  SolveOptions options;
  options.checkpoint = [&] { context.check(); };
  const ProofJudge judge(link, Rates::dependent, options, {heaviest_});
  low_ = std::max({brief.at_least, link.widest(), carried_floor(judge)});
  if (may_storm(link)) {
    for (const LinkRates& rates : telling_rates(link, 3))
      low_ = std::max(low_, in_units(least_load_in_a_storm(link, rates) * (1 + 1e-9)));
  }
  high_ = brief.to_beat
              ? brief.to_beat->capacity
              : in_units(10 * (std::max<double>(link.load(heaviest_), may_storm(link) ? low_ : 0) +
                               10.0 * spread_ + link.widest()));
  start_ = {std::min(std::max(in_units(link.load(heaviest_) + spread_), low_), high_),
            Rule::admit_all(link.classes.size())};
  if (brief.to_beat) start_ = *brief.to_beat;
  if (brief.wider && brief.wider->capacity < high_) {
    start_ = *brief.wider;
    high_ = start_.capacity + unit_;
  }
  if (methods::loss_shortcuts.handles(link))
    start_ = roberts_guess(link, {&heaviest_, 1}, {low_, high_, unit_}, options.checkpoint)
                 .value_or(start_);
}

std::pair<double, std::string> SimulatedSearch::needs() const {
  const Link link = trials_.link().with_capacity(start_.capacity);
  const double trial = Allowances(1).for_a_trial;
  const Plan roomy{std::min(start_.capacity, most_capacity - spread_) + spread_, start_.rule};
  std::pair<double, std::string> most{trials_.least_cost(roomy, heaviest_, true) / (2.5 * trial),
                                      "the link takes too many events to forget its start"};
  for (const Measure measure : trials_.measures()) {
    const std::size_t k = measure.call_class;
    const CallClass& calls = link.classes[k];
    LinkRates rates = heaviest_;
    rates.arrival[k] = calls.arrival_rate.low > 0 ? calls.arrival_rate.low : rates.arrival[k];
    if (!target_of(link, measure) || rates.arrival[k] == 0 || is_fixed_by_the_model(link, measure))
      continue;
    double lump = 1;
    if (methods::loss_shortcuts.handles(link))
      lump = refusal_spells(link.at(rates), AdmissionPolicy::admit_all(link))[k];
    if (const std::vector<double> lumps = lumps_of(link.at(rates), scenario_.laws); !lumps.empty())
      lump = lumps[k];
    if (measure.kind == Measure::Kind::mean_wait) lump = 1 / std::ranges::min(rates.holding);
    // A quarter of a run is warm-up.
    const double seconds =
        fewest_lumps * lump / target_of(link, measure)->harm_allowed() / 0.75 / rates.arrival[k];
    const double budget = seconds * trials_.cost_of_second(roomy, rates) / trial;
    if (budget > most.first)
      most = {budget, fmt::format("the target for the {} of '{}' is too rare to measure",
                                  about(measure).name, calls.name)};
  }
  return most;
}

SearchOutcome SimulatedSearch::run() {
  if (low_ >= high_ && !brief_.to_beat && may_storm(trials_.link()))
    return {.why_none = "callers who never give up can keep any capacity busy in vain"};
  if (low_ >= high_) return {};
  const double step = trials_.cost_of_event(start_, heaviest_);
  const std::optional<double> given = scenario_.simulation.max_events;
  const double budget = brief_.share * (given ? *given * step : budget_of(scenario_));
  const auto [needed, cause] = needs();
  if (needed <= budget * (given ? 1 : brief_.stretch))
    return search(Allowances(std::max(budget, needed)));
  const double events = needed / brief_.share / step;
  const double digit = std::pow(10, std::floor(std::log10(events)));
  return {.why_none = fmt::format("{} within the budget; for up to about {:.0f} min of one core, "
                                  "set simulation.max_events = {:.0e}",
                                  cause, minutes_for(needed), std::ceil(events / digit) * digit)};
}

/// A rule may need a far slower kernel than admit-all does.
bool SimulatedSearch::can_try_rules(Plan plan, const Allowances& allowances) const {
  plan.rule.reserve[0] = unit_;
  return trials_.least_cost(plan, heaviest_, true) <= 5 * allowances.for_a_trial;
}

SearchOutcome SimulatedSearch::search(const Allowances& allowances) {
  SimulationJudge judge(trials_, allowances);
  const Link& link = trials_.link();
  // Admit-all's plan comes first, so that no rule is offered that needs more. A switch's queue may
  // keep no rule, so its owner needs that plan too.
  SearchOutcome open;
  if (!brief_.to_beat && !brief_.wider && has(link, Feature::waiting) && link.classes.size() > 1) {
    open = least(judge, allowances, start_, high_, Search::Levers::none);
    if (open.plan) judge.start_again(*open.plan);
  }
  const Plan start = open.plan ? Plan{open.plan->capacity, open.plan->rule} : start_;
  const bool tries_rules = link.classes.size() == 1 || can_try_rules(start, allowances);
  SearchOutcome found;
  if (tries_rules || !open.plan)
    found = least(judge, allowances, start, open.plan ? start.capacity : high_,
                  tries_rules ? Search::Levers::all : Search::Levers::none);
  if (open.plan && !found.plan) {
    found = open;
  } else if (open.plan && !found.plan->admits_all()) {
    found.admit_all = open.plan;
  }
  found.tried_rules = tries_rules;
  if (!found.plan) return found;
  if (brief_.wants_curve) add_curve(*found.plan, judge);
  found.plan->events = static_cast<std::uint64_t>(trials_.events());
  return found;
}

SearchOutcome SimulatedSearch::least(SimulationJudge& judge, const Allowances& allowances,
                                     Plan start, int high, Search::Levers levers) {
  Search rules(trials_.link(), judge, {low_, high, unit_}, levers);
  const bool has_fallback = brief_.to_beat || high < high_;
  int step = trials_.link().has_queues() ? std::max(spread_ / unit_ / 2, 1) * unit_ : unit_;
  std::optional<Plan> found = std::move(start);
  Confirmation::Outcome last = Confirmation::Outcome::undecided;
  for (int search = 0, attempt = 0; search < most_searches && attempt < most_attempts; ++search) {
    const Plan before = *found;
    found = rules.least_from(before, std::exchange(step, unit_));
    // What just failed by a guess at the other rates may pass at those themselves.
    if (!found && judge.has_set_aside()) {
      judge.find_worst_rates(before);
      found = rules.least_from(before, unit_);
    }
    if (!found && has_fallback) return {};
    if (!found)
      found =
          rules.least_from({start_.capacity, Rule::admit_all(start_.rule.reserve.size())}, spread_);
    if (!found)
      return {.why_none = fmt::format("no capacity up to {} met the targets in simulation", high)};
    found->rule = simplified(
        trials_.link().with_capacity(found->capacity), found->rule,
        [&](const Rule& rule) {
          return judge.passes({found->capacity, rule});
        },
        false);
    const bool was_guessing = judge.has_set_aside() && trials_.spent() < allowances.for_guesses / 2;
    judge.find_worst_rates(*found);
    if (!judge.passes(*found) || was_guessing) {
      if (search < most_renewals) judge.renew();
      continue;
    }
    // A confirmation takes the longer, the nearer a class is to its target.
    if (!found->admits_all()) *found = rules.roomiest(*found);
    Confirmation confirmation =
        judge.confirm(*found, ++attempt, {.most_cost = allowances.for_confirming});
    last = confirmation.outcome();
    if (last == Confirmation::Outcome::held) {
      // On a small link one unit is much, and the budget has room to settle a near miss.
      const std::optional<Plan> near = judge.nearest_miss();
      if (near && near->capacity < found->capacity && !near->admits_all() &&
          found->capacity < 100 * unit_ && trials_.spent() < allowances.for_guesses / 2) {
        judge.find_worst_rates(*near);
        Confirmation lower =
            judge.confirm(*near, ++attempt, {.most_cost = allowances.for_confirming});
        if (lower.outcome() == Confirmation::Outcome::held) confirmation = std::move(lower);
      }
      return {SimulatedPlan{confirmation.plan,
                            engine_kind(trials_.kernel_for(confirmation.plan, heaviest_)),
                            static_cast<std::uint64_t>(trials_.events())}};
    }
    judge.correct(confirmation);
    // After the first, attempts are too dear to spend on the narrowest of margins.
    if (attempt > 1 || last == Confirmation::Outcome::unsettled)
      rules.rule_out(found->capacity + (spread_ / unit_ * attempt * attempt / 32) * unit_);
  }
  return {
      .why_none =
          last == Confirmation::Outcome::unsettled
              ? "the runs did not forget their start within the budget; raise simulation.max_events"
              : "no candidate was confirmed within the budget; raise simulation.max_events"};
}

void SimulatedSearch::add_curve(SimulatedPlan& plan, SimulationJudge& judge) const {
  const int gap = std::max(spread_ / unit_ / 4, 1) * unit_;
  for (int i = -curve_points_each_way; i <= curve_points_each_way; ++i) {
    const long long capacity = plan.capacity + 1LL * i * gap;
    if (capacity < std::max(low_, std::ranges::max(plan.rule.reserve)) || capacity > most_capacity)
      continue;
    plan.curve.push_back(judge.glance_at({static_cast<int>(capacity), plan.rule}));
  }
}

}  // namespace

SearchOutcome search_by_simulation(const Scenario& scenario, const SearchBrief& brief,
                                   const Context& context) {
  return SimulatedSearch(scenario, brief, context).run();
}

}  // namespace holdfast
