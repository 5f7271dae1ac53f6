#include "controller/plan/proof_judge.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "controller/link/line_blocking.hpp"
#include "controller/link/methods.hpp"
#include "controller/model/parameters.hpp"
#include "controller/service/extremes.hpp"

namespace holdfast {
namespace {

/// One solve costs about this many multiply-adds per state. None is begun that the effort cannot
/// cover.
constexpr double work_per_solved_state = 1e4;
/// A target under moving rates costs about this many for each class and state.
constexpr double work_per_moving_rate = 1700;
constexpr std::size_t most_witnesses = 12;
/// Of the effort that is left. A value at its target could take all, where the next rule has room.
constexpr double share_of_a_proof = 0.15;
/// The strains of a candidate of which nothing can be found, and of one that is just not proven.
constexpr double far_off = 1e6, just_off = 1.001;

bool is_affordable(const Link& link, const AdmissionPolicy& policy, Rates rates,
                   const Effort& effort) {
  const double states = states_needed(link, policy, rates);
  return states == 0 || work_per_solved_state * states <= effort.left;
}

/// Up to here the listed chain is quick, and gives narrower brackets.
constexpr double few_states = 20'000, few_queue_states = 3000;
/// Beyond, this is narrow enough for a plan unless it holds a target.
constexpr double rough_tolerance = 1e-4;

/// At exact rates, by the cheaper of two routes. Nothing if the effort does not cover that.
std::optional<std::vector<Bracket>> affordable_values(const Link& known, const Rule& rule,
                                                      std::span<const Measure> measures,
                                                      const SolveOptions& options,
                                                      bool until_missed, Effort& effort) {
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(known, rule);
  const double states = states_needed(known, policy, Rates::dependent);
  const double by_lines = states > few_states ? work_by_lines(known) : infinity;
  double work = 2e4;
  std::optional<std::vector<Bracket>> values;
  if (by_lines < std::min(work_per_solved_state * states, effort.left)) {
    const std::vector<Bracket> blocking =
        blocking_by_lines(known, rule, options, until_missed, work);
    values.emplace();
    for (const Measure measure : measures) values->push_back(blocking[measure.call_class]);
  } else if (is_affordable(known, policy, Rates::dependent, effort)) {
    SolveOptions rough = options;
    rough.budget = std::min(rough.budget, 1e-9 * effort.left);
    if (states > (methods::loss_bounds.handles(known) ? few_states : few_queue_states))
      rough.tolerance = std::max(rough.tolerance, rough_tolerance);
    values = nominal_values(known, policy, measures, rough, work);
    for (std::size_t m = 0; m < measures.size() && values && rough.tolerance > options.tolerance;
         ++m) {
      const std::optional<Target> target = target_of(known, measures[m]);
      if (!target || target->met_by((*values)[m]) != Meets::unknown) continue;
      rough.tolerance = options.tolerance;
      values = nominal_values(known, policy, measures, rough, work);
      break;
    }
  }
  effort.left -= work;
  return values;
}

/// The link's targets, and a finite wait for each class with a target whose queue could grow for
/// ever.
std::vector<Target> targets_to_prove(const Link& link) {
  std::vector<Target> targets;
  for (const Measure measure : class_measures(link)) {
    const CallClass& calls = link.classes[measure.call_class];
    if (const std::optional<Target> target = target_of(link, measure)) {
      targets.push_back(*target);
    } else if (measure.kind == Measure::Kind::mean_wait && calls.has_target() && !calls.places() &&
               calls.patience().low == 0) {
      targets.push_back({measure, std::numeric_limits<double>::max()});
    }
  }
  return targets;
}

auto key_of(const Plan& plan) {
  return std::tuple(plan.capacity, plan.rule.reserve, plan.rule.limit);
}

template <class List>
void move_to_front(List& list, std::size_t place) {
  const auto moved = list.begin() + static_cast<std::ptrdiff_t>(place);
  std::rotate(list.begin(), moved, moved + 1);
}

}  // namespace

ProofJudge::ProofJudge(Link link, Rates rates, const SolveOptions& options,
                       std::vector<LinkRates> earlier)
    : link_(std::move(link)),
      options_(options),
      witnesses_(std::move(earlier)),
      targets_(targets_to_prove(link_)) {
  link_.capacity = most_capacity;
  options_.rates = rates;
  options_.trace = nullptr;
  if (witnesses_.empty()) witnesses_.push_back(link_.nominal_rates());
}

ProofJudge::Findings& ProofJudge::findings_of(const Plan& candidate) {
  Findings& findings = findings_[key_of(candidate)];
  findings.strains.resize(link_.classes.size());
  return findings;
}

/// `is_worst` if no rates in the view give a worse value.
Meets ProofJudge::note(const Plan& candidate, const Target& target, const Bracket& value,
                       bool is_worst) {
  const Meets meets = target.met_by(value);
  Findings& findings = findings_of(candidate);
  double& strain = findings.strains[target.measure.call_class];
  strain = std::max(strain,
                    value.is_computed() ? std::min(target.strain(value.value), far_off) : far_off);
  if (is_worst && meets == Meets::yes) findings.worst.emplace_back(target.measure, value);
  return meets;
}

std::optional<std::vector<Bracket>> ProofJudge::values_at(const LinkRates& rates,
                                                          const Plan& candidate, bool until_missed,
                                                          Effort& left) const {
  if (options_.checkpoint) options_.checkpoint();
  std::vector<Measure> measures(targets_.size());
  std::ranges::transform(targets_, measures.begin(), &Target::measure);
  return affordable_values(link_.with_capacity(candidate.capacity).at(rates), candidate.rule,
                           measures, options_, until_missed, left);
}

/// With `until_missed`, the first witness that refutes the candidate ends the work.
Meets ProofJudge::witnesses_allow(const Plan& candidate, bool until_missed, Effort& left) {
  Meets all = Meets::yes;
  for (std::size_t w = 0; w < witnesses_.size() && (!until_missed || all != Meets::no); ++w) {
    const std::optional<std::vector<Bracket>> values =
        values_at(witnesses_[w], candidate, until_missed, left);
    if (!values) return both(all, Meets::unknown);
    Meets own = Meets::yes;
    for (std::size_t t = 0; t < targets_.size(); ++t)
      own = both(own, note(candidate, targets_[t], (*values)[t], !link_.has_ranges()));
    if (own == Meets::no && all != Meets::no) move_to_front(witnesses_, w);
    all = both(all, own);
  }
  return all;
}

bool ProofJudge::can_prove(const Plan& candidate) const {
  const Link link = link_.with_capacity(candidate.capacity);
  const double states = states_needed(link, candidate.policy(link), rates());
  if (!link.has_ranges())
    return work_per_solved_state * states <= effort.left || states == 0 ||
           work_by_lines(link) <= effort.left;
  const double per_target = work_per_moving_rate * static_cast<double>(link.classes.size());
  return states == 0 ||
         std::max(work_per_solved_state, !methods::loss_bounds.handles(link)
                                             ? 0
                                             : per_target * static_cast<double>(targets_.size())) *
                 states <=
             effort.left;
}

Meets ProofJudge::meets_over_ranges(const Plan& candidate, double most_share) {
  if (!can_prove(candidate)) return Meets::unknown;
  const Link link = link_.with_capacity(candidate.capacity);
  const AdmissionPolicy policy = candidate.policy(link);
  SolveOptions options = options_;
  // A first look at every target often finds a witness before any proof is paid for.
  std::vector<bool> proven(targets_.size());
  for (const double share : {0.0, most_share}) {
    for (std::size_t t = 0; t < targets_.size(); ++t) {
      if (proven[t] || !is_affordable(link, policy, options.rates, effort)) continue;
      const auto [measure, value] = targets_[t];
      options.budget = 1e-9 * std::max(effort.left, 0.0) * std::max(share, 0.002);
      const std::optional<Finding> found = find_extreme(
          link, policy, measure, about(measure).worse, options,
          {.threshold = target_of(link, measure) ? std::optional(value) : std::nullopt});
      if (!found) continue;
      effort.left -= found->work;
      const Meets meets = note(candidate, targets_[t], found->value, found->value.converged);
      proven[t] = meets == Meets::yes;
      if (meets != Meets::no) continue;
      move_to_front(targets_, t);
      if (found->at) witnesses_.insert(witnesses_.begin(), *found->at);
      if (witnesses_.size() > most_witnesses) witnesses_.pop_back();
      return Meets::no;
    }
  }
  return std::ranges::count(proven, false) == 0 ? Meets::yes : Meets::unknown;
}

Meets ProofJudge::decide(const Plan& candidate, bool is_for_search) {
  Meets& meets = findings_of(candidate).meets;
  if (meets == Meets::unknown) {
    meets = witnesses_allow(candidate, !is_for_search, effort);
    if (meets == Meets::yes && link_.has_ranges())
      meets = meets_over_ranges(candidate, is_for_search ? share_of_a_proof : 1);
  }
  return meets;
}

Meets ProofJudge::meets(const Plan& candidate) { return decide(candidate, false); }

bool ProofJudge::refutes(const Plan& candidate) {
  Effort ample{1e300};
  return witnesses_allow(candidate, true, ample) == Meets::no;
}

std::vector<double> ProofJudge::strains(const Plan& candidate) {
  if (report) report(candidate.capacity);
  Findings& findings = findings_of(candidate);
  if (findings.meets == Meets::unknown && !findings.was_searched) {
    if (is_spent() || !can_prove(candidate)) return std::vector(link_.classes.size(), far_off);
    decide(candidate, true);
    findings.was_searched = true;
  }
  const bool passes = findings.meets == Meets::yes;
  std::vector<double> strains = findings.strains;
  // A strain is rounded, and only the proof says on which side of 1 it lies.
  double& most = *std::ranges::max_element(strains);
  if (!passes) most = std::max(most, just_off);
  for (double& strain : strains) strain = passes ? std::min(strain, 1.0) : strain;
  return strains;
}

void ProofJudge::add_values(Plan& plan, Effort allowed) {
  const Link link = link_.with_capacity(plan.capacity);
  const AdmissionPolicy policy = plan.policy(link);
  const std::vector<Measure> measures = class_measures(link);
  const auto& known = findings_of(plan).worst;
  const auto proof_of = [&](Measure measure) {
    return std::ranges::find(known, measure, &std::pair<Measure, Bracket>::first);
  };
  const bool any_left = std::ranges::count(measures, known.end(), proof_of) > 0;
  Effort ample{1e300};
  const std::optional<std::vector<Bracket>> exact =
      link.has_ranges() || !any_left
          ? std::nullopt
          : affordable_values(link, plan.rule, measures, options_, false, ample);
  SolveOptions options = options_;
  if (states_needed(link, policy, rates()) > few_states)
    options.tolerance = std::max(options.tolerance, 10 * rough_tolerance);
  plan.evidence = Evidence::proof;
  plan.values = Values(link);
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const Measure measure = measures[m];
    // The target is proven already.
    Bracket outer{0, 0, about(measure).unit == MeasureKind::Unit::share ? 1 : infinity, false};
    if (const std::optional<Target> target = target_of(link, measure))
      (about(measure).worse == Extreme::max ? outer.high : outer.low) = target->value;
    options.budget = 1e-9 * std::max(allowed.left, 0.0) / static_cast<double>(measures.size() - m);
    Bracket bracket;
    if (exact || proof_of(measure) != known.end()) {
      bracket = exact ? (*exact)[m] : proof_of(measure)->second;
    } else if (const auto found = find_extreme(link, policy, measure, about(measure).worse, options,
                                               {.outer = outer})) {
      allowed.left -= found->work;
      bracket = found->value;
    }
    if (!is_endless(bracket)) {
      bracket.low = std::max(bracket.low, outer.low);
      bracket.high = std::min(bracket.high, outer.high);
      bracket.value = std::min(std::max(bracket.value, bracket.low), bracket.high);
    }
    plan.values.of(measure) = Measured::proven(bracket);
  }
}

}  // namespace holdfast
