#include "controller/link/service.hpp"

#include <algorithm>

#include "controller/link/methods.hpp"
#include "controller/link/rate_points.hpp"

#include "controller/link/rate_kinds.hpp"
#include "controller/link/relation.hpp"
#include "controller/queue/stability.hpp"
#include "controller/service/extremes.hpp"
#include "controller/service/worst_case.hpp"

namespace holdfast {
namespace {

/// What holds in one view holds in the narrower ones, and what fails there fails in the wider ones.
void settle(Stability& stability, View view, Meets stable) {
  for (const View other : views) {
    if (stable == Meets::yes ? other <= view : other >= view)
      stability.in_view.at(static_cast<std::size_t>(other)) = stable;
  }
}

Stability plain_stability(const Link& link, const Rule& rule, std::size_t k) {
  Stability stability{.in_view = {Meets::unknown, Meets::unknown, Meets::unknown}};
  Link moving = link;
  moving.max_load.reset();
  const Link nominal = link.at(link.nominal_rates());
  for (const auto& [view, ranges] : {std::pair<View, const Link*>(View::independent, &moving),
                                     {View::dependent, &link},
                                     {View::nominal, &nominal}}) {
    if (is_plainly_stable(*ranges, rule, k)) settle(stability, view, Meets::yes);
    for (const LinkRates& rates : telling_rates(*ranges, 3 * link.classes.size() + 6)) {
      if (!is_plainly_unstable(link.at(rates), rule, k) && !is_stranded(link.at(rates), rule, k))
        continue;
      settle(stability, view, Meets::no);
      if (view != View::nominal) stability.at = rates;
      break;
    }
  }
  return stability;
}

/// The bracket to show, if it is finite. A mean wait also tells whether its queue is stable.
std::optional<Bracket> kept(const Finding& found, Measure measure, View view, Service& service) {
  if (measure.kind == Measure::Kind::mean_wait &&
      (is_endless(found.value) || found.value.is_computed())) {
    Stability& stability = service.stability[measure.call_class];
    // Little's law gives stranded calls a finite mean, since they are few.
    if (!is_endless(found.value) && stability.in(view) == Meets::no) return std::nullopt;
    if (is_endless(found.value) && stability.in(view) != Meets::no &&
        (view != View::nominal || stability.at.arrival.empty()))
      stability.at = found.at.value();
    settle(stability, view, is_endless(found.value) ? Meets::no : Meets::yes);
  }
  return found.value.is_computed() || service.stability.empty() ? std::optional(found.value)
                                                                : std::nullopt;
}

void keep_moving_rates(const Link& link, const Finding& moving, WorstCase& worst) {
  if (moving.table) {
    if (link.has_queues() && moving.table->states.empty()) return;
    worst.moving = moving.table->entries;
    worst.moving_states = moving.table->states;
  }
  if (moving.table || !moving.at) return;
  std::vector<std::uint8_t> corner;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    std::uint8_t& entry = corner.emplace_back();
    for (const RateKind& kind : rate_kinds_of(link)) {
      const double rate = ((*moving.at).*kind.list)[k];
      const Range range = kind.range(calls);
      if (rate != range.low && rate != range.high) return;
      if (rate == range.high) entry |= kind.high;
    }
  }
  worst.moving = std::move(corner);
}

/// Fixed rates lose no more than every class at its highest rate, blocking and abandonment.
std::optional<Bracket> ceiling_on_loss(const Link& link, const Service& service) {
  const std::vector<double> costs = link.costs();
  Bracket ceiling = service.loss.independent.value_or(Bracket{});
  const auto share = [&](Measure measure) {
    return service.of(measure).dependent ? service.of(measure).dependent->high : 1;
  };
  double sum = 0;
  for (std::size_t k = 0; k < costs.size(); ++k) {
    sum += costs[k] * link.classes[k].arrival_rate.high *
           (share(Measure::blocking(k)) +
            (link.classes[k].waits() ? share(Measure::abandonment(k)) : 0));
  }
  ceiling.high = std::min(ceiling.high, sum * (1 + 2e-14));
  return ceiling;
}

/// A bracket that holds the target is searched on, until it is clear which side that lies on.
void decide(const Link& link, const AdmissionPolicy& policy, Measure measure,
            const SolveOptions& options, const std::optional<Bracket>& outer, Finding& found) {
  const std::optional<Target> target = target_of(link, measure);
  Bracket& value = found.value;
  if (!target || !value.is_computed() || target->met_by(value) != Meets::unknown) return;
  const Extreme worse = about(measure).worse;
  const Finding sharper = find_extreme(link, policy, measure, worse, options,
                                       {.threshold = target->value, .outer = outer})
                              .value();
  if (worse == Extreme::max ? sharper.value.low > value.low : sharper.value.high < value.high) {
    value.value = sharper.value.value;
    found.at = sharper.at;
  }
  value.low = std::max(value.low, sharper.value.low);
  value.high = std::min(value.high, sharper.value.high);
  value.value = std::min(std::max(value.value, value.low), value.high);
}

}  // namespace

Meets Service::meets_target(const Link& link, View view, Measure measure) const {
  const std::optional<Target> target = target_of(link, measure);
  if (!target) return Meets::yes;
  const bool needs_an_end =
      measure.kind == Measure::Kind::mean_wait || measure.kind == Measure::Kind::service_level;
  if (needs_an_end && stability[measure.call_class].in(view) == Meets::no) return Meets::no;
  // The views are nested, so a wider one can prove the target, and a narrower one can refute it.
  for (const View other : views) {
    const Meets meets = target->met_by(of(measure).in(other).value_or(Bracket{}));
    if (meets == Meets::no ? other <= view : meets == Meets::yes && other >= view) return meets;
  }
  return Meets::unknown;
}

Meets Service::meets(const Link& link, View view, std::size_t call_class) const {
  Meets all = stability.empty() || !link.classes[call_class].has_target()
                  ? Meets::yes
                  : stability[call_class].in(view);
  for (const Measure measure : class_measures(link)) {
    if (measure.call_class == call_class) all = both(all, meets_target(link, view, measure));
  }
  return all;
}

Meets Service::meets(const Link& link, View view) const {
  Meets all = Meets::yes;
  for (std::size_t k = 0; k < link.classes.size(); ++k) all = both(all, meets(link, view, k));
  return all;
}

Meets Service::stable(View view) const {
  Meets all = Meets::yes;
  for (const Stability& queue : stability) all = both(all, queue.in(view));
  return all;
}

Service unproven_service(const Link& link, const AdmissionPolicy& policy) {
  // The product form holds with sources too, though the one here does not compute it.
  Link open = link;
  for (CallClass& calls : open.classes) calls.sources.reset();
  Service service{ByMeasure<WorstCase>(link), has_product_form(open, policy)};
  for (std::size_t k = 0; k < link.classes.size() && link.has_queues(); ++k)
    service.stability.push_back(plain_stability(link, policy.rule(), k));
  return service;
}

Service nominal_service(const Link& link, const AdmissionPolicy& policy,
                        const SolveOptions& options, const std::vector<Bracket>* blocking) {
  std::vector<Measure> measures = class_measures(link);
  measures.push_back(Measure::loss());
  std::optional<std::vector<Bracket>> values;
  double work = 0;
  if (blocking == nullptr || !methods::loss_bounds.handles(link)) {
    values = nominal_values(link, policy, measures, options, work);
  } else {
    values.emplace(*blocking).push_back(nominal_loss(link, *blocking));
  }
  Service service = unproven_service(link, policy);
  for (std::size_t i = 0; i < measures.size() && values; ++i)
    service.of(measures[i]).nominal = kept({.value = (*values)[i], .at = link.nominal_rates()},
                                           measures[i], View::nominal, service);
  return service;
}

std::optional<Finding> add_worst_case(const Link& link, const AdmissionPolicy& policy,
                                      Measure measure, const SolveOptions& options,
                                      WorstCaseWanted wanted, Service& service) {
  WorstCase& worst = service.of(measure);
  if (!link.has_ranges() &&
      (!methods::loss_bounds.handles(link) || (worst.nominal && !wanted.table))) {
    worst.independent = worst.nominal;
    if (wanted.dependent && worst.nominal)
      std::tie(worst.dependent, worst.at) = std::pair(worst.nominal, link.nominal_rates());
    if (measure.kind == Measure::Kind::mean_wait) {
      std::array<Meets, 3>& stable = service.stability[measure.call_class].in_view;
      stable.fill(stable[0]);
    }
    return Finding{.value = worst.nominal.value_or(Bracket{}), .at = link.nominal_rates()};
  }
  if (const std::optional<Relation> relation = relation_of(link, measure);
      relation && !target_of(link, measure) && !wanted.table) {
    const WorstCase& other = service.of(relation->other);
    if (other.independent && other.dependent.has_value() == wanted.dependent) {
      const std::optional<Bracket> nominal = worst.nominal;
      worst = other;
      worst.nominal = nominal;
      worst.independent = (*relation)(*other.independent);
      if (other.dependent) worst.dependent = (*relation)(*other.dependent);
      return Finding{.value = *worst.independent};
    }
  }
  const Extreme worse = about(measure).worse;
  SolveOptions own = options;
  own.rates = Rates::independent;
  const bool small = link.has_queues() || count_states(link) <= most_states_with_rates;
  std::optional<Finding> moving =
      find_extreme(link, policy, measure, worse, own, {.wants_table = wanted.table || small});
  if (moving) worst.independent = kept(*moving, measure, View::independent, service);
  if (worst.independent && small) keep_moving_rates(link, *moving, worst);

  own.rates = Rates::dependent;
  const std::optional<Bracket> outer =
      measure == Measure::loss() ? ceiling_on_loss(link, service) : worst.independent;
  if (auto fixed = wanted.dependent
                       ? find_extreme(link, policy, measure, worse, own, {.outer = outer})
                       : std::nullopt) {
    decide(link, policy, measure, own, outer, *fixed);
    worst.dependent = kept(*fixed, measure, View::dependent, service);
    if (worst.dependent) worst.at = fixed->at.value();
    if (worst.independent && worst.dependent)
      keep_order(*worst.independent, *worst.dependent, worse);
  }
  // Under moving patience a service level has only a rough bound, which is kept if it decides.
  if (measure.kind == Measure::Kind::service_level && worst.independent &&
      !worst.independent->converged &&
      target_of(link, measure).value().met_by(*worst.independent) != Meets::yes)
    worst.independent.reset();
  return moving;
}

Service service_of(const Link& link, const AdmissionPolicy& policy, const SolveOptions& options) {
  Service service = nominal_service(link, policy, options);
  for (const Measure measure : class_measures(link))
    add_worst_case(link, policy, measure, options, {}, service);
  add_worst_case(link, policy, Measure::loss(), options, {}, service);
  return service;
}

}  // namespace holdfast
