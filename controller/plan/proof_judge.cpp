#include "controller/plan/proof_judge.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "controller/link/line_blocking.hpp"
#include "controller/model/parameters.hpp"
#include "controller/plan/roberts.hpp"
#include "controller/service/extremes.hpp"

namespace holdfast {
namespace {

/// One solve costs about this many multiply-adds per state. None is begun that the effort cannot
/// cover.
constexpr double work_per_solved_state = 1e4;
/// A target under moving rates costs about this many for each class and state.
constexpr double work_per_moving_rate = 1700;
constexpr std::size_t most_witnesses = 12;

bool is_affordable(const Link& link, const AdmissionPolicy& policy, Rates rates,
                   const Effort& effort) {
  const double states = states_needed(link, policy, rates);
  return states == 0 || work_per_solved_state * states <= effort.left;
}

/// Up to here the listed chain is quick, and gives narrower brackets.
constexpr double few_states = 20'000;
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
    if (states > few_states) rough.tolerance = std::max(rough.tolerance, rough_tolerance);
    values = nominal_values(known, policy, measures, rough, work);
    for (std::size_t m = 0; m < measures.size() && values && rough.tolerance > options.tolerance;
         ++m) {
      if (!(*values)[m].contains(target_of(known, measures[m]).value_or(-1))) continue;
      values = nominal_values(known, policy, measures, options, work);
      break;
    }
  }
  effort.left -= work;
  return values;
}

double joint_strain(const std::vector<double>& strains) {
  double excess = 0;
  // Squares favour the target that is furthest off, and the linear part ends the climb on it.
  for (const double own : strains) excess += own > 1 ? std::log(own) * (std::log(own) + 0.2) : 0;
  return excess > 0 ? 1 + excess : std::ranges::max(strains);
}

template <class List>
void move_to_front(List& list, std::size_t place) {
  const auto moved = list.begin() + static_cast<std::ptrdiff_t>(place);
  std::rotate(list.begin(), moved, moved + 1);
}

}  // namespace

double Demand::strain(const Bracket& value) const {
  return about(measure).worse == Extreme::max ? value.high / target
                                              : (1 - value.low) / (1 - target);
}

std::vector<Demand> demands_of(const Link& link) {
  std::vector<Demand> demands;
  for (const Measure measure : class_measures(link)) {
    const CallClass& calls = link.classes[measure.call_class];
    if (const std::optional<double> target = target_of(link, measure)) {
      demands.push_back({measure, *target});
    } else if (measure.kind == Measure::Kind::mean_wait && calls.has_target() && !calls.places() &&
               calls.patience().low == 0) {
      demands.push_back({measure, std::numeric_limits<double>::max()});
    }
  }
  return demands;
}

Judge::Judge(Link link, Rates rates, const SolveOptions& options, std::vector<LinkRates> earlier)
    : link_(std::move(link)),
      options_(options),
      witnesses_(std::move(earlier)),
      demands_(demands_of(link_)) {
  link_.capacity = most_capacity;
  options_.rates = rates;
  options_.trace = nullptr;
  if (witnesses_.empty()) witnesses_.push_back(link_.nominal_rates());
}

std::optional<std::vector<Bracket>> Judge::values_at(const LinkRates& rates, int capacity,
                                                     const Rule& rule, bool until_missed,
                                                     Effort& effort) const {
  if (options_.checkpoint) options_.checkpoint();
  std::vector<Measure> measures(demands_.size());
  std::ranges::transform(demands_, measures.begin(), &Demand::measure);
  return affordable_values(link_with(capacity).at(rates), rule, measures, options_, until_missed,
                           effort);
}

double Judge::strain(int capacity, const Rule& rule, Effort& effort) const {
  std::vector<double> worst(demands_.size());
  for (const LinkRates& witness : witnesses_) {
    const std::optional<std::vector<Bracket>> values =
        values_at(witness, capacity, rule, false, effort);
    if (!values) return infinity;
    for (std::size_t d = 0; d < worst.size(); ++d)
      worst[d] = std::max(worst[d], demands_[d].strain((*values)[d]));
  }
  return joint_strain(worst);
}

double Judge::rough_strain(int capacity, const Rule& rule, Effort& effort) const {
  if (std::ranges::any_of(rule.limit, [](auto limit) { return limit.has_value(); }))
    return infinity;
  const Link link = link_with(capacity);
  std::vector<double> worst(demands_.size());
  for (const LinkRates& witness : witnesses_) {
    const std::vector<double> blocking = roberts_blocking(link, rule.reserve, witness);
    for (std::size_t d = 0; d < worst.size(); ++d)
      worst[d] = std::max(worst[d], blocking[demands_[d].measure.call_class] / demands_[d].target);
    effort.left -=
        1e3 + 10.0 * capacity / bandwidth_unit(link) * static_cast<double>(blocking.size());
  }
  return joint_strain(worst);
}

Meets Judge::witnesses_allow(int capacity, const Rule& rule, Effort& effort) {
  Meets all = Meets::yes;
  for (std::size_t w = 0; w < witnesses_.size(); ++w) {
    const std::optional<std::vector<Bracket>> values =
        values_at(witnesses_[w], capacity, rule, true, effort);
    if (!values) return Meets::unknown;
    for (std::size_t d = 0; d < demands_.size(); ++d) {
      const auto [measure, target] = demands_[d];
      if (!proves_met(measure, (*values)[d], target)) all = Meets::unknown;
      if (!proves_missed(measure, (*values)[d], target)) continue;
      move_to_front(witnesses_, w);
      return Meets::no;
    }
    for (std::size_t d = 0; d < demands_.size() && all == Meets::yes && !link_.has_ranges(); ++d)
      proofs_.push_back({capacity, rule, demands_[d].measure, (*values)[d]});
  }
  return all;
}

bool Judge::can_prove(int capacity, const Rule& rule, const Effort& effort) const {
  const Link link = link_with(capacity);
  const double states = states_needed(link, AdmissionPolicy::from_rule(link, rule), rates());
  if (!link.has_ranges())
    return work_per_solved_state * states <= effort.left || states == 0 ||
           work_by_lines(link) <= effort.left;
  const double per_target = work_per_moving_rate * static_cast<double>(link.classes.size());
  return states == 0 ||
         std::max(work_per_solved_state,
                  link.has_queues() ? 0 : per_target * static_cast<double>(demands_.size())) *
                 states <=
             effort.left;
}

bool Judge::refutes(int capacity, const Rule& rule, Effort& effort) {
  return witnesses_allow(capacity, rule, effort) == Meets::no;
}

Meets Judge::meets(int capacity, const Rule& rule, Effort& effort) {
  const Meets at_witnesses = witnesses_allow(capacity, rule, effort);
  if (at_witnesses != Meets::yes || !link_.has_ranges()) return at_witnesses;
  if (!can_prove(capacity, rule, effort)) return Meets::unknown;

  const Link link = link_with(capacity);
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
  SolveOptions options = options_;
  // A first look at every target often finds a witness before any proof is paid for.
  std::vector<bool> proven(demands_.size());
  for (const double share : {0.0, 1.0}) {
    for (std::size_t d = 0; d < demands_.size(); ++d) {
      if (proven[d] || !is_affordable(link, policy, options.rates, effort)) continue;
      const auto [measure, target] = demands_[d];
      options.budget = 1e-9 * std::max(effort.left, 0.0) * std::max(share, 0.002);
      const std::optional<Finding> found =
          find_extreme(link, policy, measure, about(measure).worse, options,
                       {.threshold = target_of(link, measure)});
      if (!found) continue;
      effort.left -= found->work;
      proven[d] = proves_met(measure, found->value, target);
      if (proven[d] && found->value.converged)
        proofs_.push_back({capacity, rule, measure, found->value});
      if (!proves_missed(measure, found->value, target)) continue;
      move_to_front(demands_, d);
      if (found->at) witnesses_.insert(witnesses_.begin(), *found->at);
      if (witnesses_.size() > most_witnesses) witnesses_.pop_back();
      return Meets::no;
    }
  }
  return std::ranges::count(proven, false) == 0 ? Meets::yes : Meets::unknown;
}

void Judge::add_brackets(Design& design, Effort effort) const {
  const Link link = link_with(design.capacity);
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, design.rule);
  const std::vector<Measure> measures = class_measures(link);
  design.blocking.assign(link.classes.size(), {});
  design.waiting = Waiting<Bracket>::for_classes_of(link);
  const auto proof_of = [&](Measure measure) {
    return std::ranges::find_if(proofs_, [&](const Proof& proof) {
      return proof.capacity == design.capacity && proof.rule == design.rule &&
             proof.measure == measure;
    });
  };
  const bool any_left = std::ranges::count(measures, proofs_.end(), proof_of) > 0;
  Effort ample{1e300};
  const std::optional<std::vector<Bracket>> exact =
      link.has_ranges() || !any_left
          ? std::nullopt
          : affordable_values(link, design.rule, measures, options_, false, ample);
  SolveOptions options = options_;
  if (states_needed(link, policy, rates()) > few_states)
    options.tolerance = std::max(options.tolerance, 10 * rough_tolerance);
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const Measure measure = measures[m];
    Bracket& bracket = entry_of(measure, design.blocking, design.waiting);
    const auto known = proof_of(measure);
    // The target is proven already.
    Bracket outer{0, 0, about(measure).unit == MeasureKind::Unit::share ? 1 : infinity, false};
    if (const std::optional<double> target = target_of(link, measure))
      (about(measure).worse == Extreme::max ? outer.high : outer.low) = *target;
    options.budget = 1e-9 * std::max(effort.left, 0.0) / static_cast<double>(measures.size() - m);
    if (exact || known != proofs_.end()) {
      bracket = exact ? (*exact)[m] : known->value;
    } else if (const auto found = find_extreme(link, policy, measure, about(measure).worse, options,
                                               {.outer = outer})) {
      effort.left -= found->work;
      bracket = found->value;
    }
    if (is_endless(bracket)) continue;
    bracket.low = std::max(bracket.low, outer.low);
    bracket.high = std::min(bracket.high, outer.high);
    bracket.value = std::min(std::max(bracket.value, bracket.low), bracket.high);
  }
}

}  // namespace holdfast
