#include "controller/link/service.hpp"

#include <algorithm>
#include <tuple>

#include "controller/service/extremes.hpp"
#include "controller/service/worst_case.hpp"

namespace holdfast {
namespace {

constexpr double most_states_with_rates = 10'000;

/// Fixed rates lose no more than every class at its highest rate and its greatest blocking.
std::optional<Bracket> ceiling_on_loss(const Link& link, const Service& service) {
  const std::vector<double> costs = link.costs();
  Bracket ceiling = service.loss.independent.value_or(Bracket{});
  double sum = 0;
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const std::optional<Bracket>& blocking = service.blocking[k].dependent;
    sum += costs[k] * link.classes[k].arrival_rate.high * (blocking ? blocking->high : 1);
  }
  ceiling.high = std::min(ceiling.high, sum * (1 + 2e-14));
  return ceiling;
}

/// A bracket that holds the target is searched on, until it is clear which side that lies on.
void decide(const Link& link, const AdmissionPolicy& policy, Measure measure,
            const SolveOptions& options, const std::optional<Bracket>& outer, Finding& found) {
  const std::optional<double> target = link.classes[measure.call_class].max_blocking;
  Bracket& value = found.value;
  if (measure.kind != Measure::Kind::blocking || !target || !value.contains(*target) ||
      value.high == *target)
    return;
  const Finding sharper = find_extreme(link, policy, measure, Extreme::max, options,
                                       {.threshold = target, .outer = outer})
                              .value();
  value.high = std::min(value.high, sharper.value.high);
  if (sharper.value.low > value.low) {
    value = {sharper.value.value, sharper.value.low, value.high, value.converged};
    found.at = sharper.at;
  }
  value.value = std::min(value.value, value.high);
}

}  // namespace

Meets Service::meets(const Link& link, View view, std::size_t call_class) const {
  const double target = link.classes[call_class].max_blocking.value_or(1);
  const WorstCase& worst = blocking[call_class];
  // The views are nested, so a wider one can prove the target, and a narrower one can refute it.
  for (const View other : views) {
    const std::optional<Bracket>& bracket = worst.in(other);
    if (bracket && other <= view && bracket->low > target) return Meets::no;
    if (bracket && other >= view && bracket->high <= target) return Meets::yes;
  }
  return target >= 1 ? Meets::yes : Meets::unknown;
}

Meets Service::meets(const Link& link, View view) const {
  Meets all = Meets::yes;
  for (std::size_t k = 0; k < blocking.size() && all != Meets::no; ++k) {
    if (const Meets own = meets(link, view, k); own != Meets::yes) all = own;
  }
  return all;
}

Service nominal_service(const Link& link, const AdmissionPolicy& policy,
                        const std::optional<std::vector<Bracket>>& blocking) {
  Service service{.blocking = std::vector<WorstCase>(link.classes.size()),
                  .loss = {},
                  .any_holding_law = has_product_form(link, policy)};
  if (!blocking) return service;
  for (std::size_t k = 0; k < blocking->size(); ++k) service.blocking[k].nominal = (*blocking)[k];
  service.loss.nominal = nominal_loss(link, *blocking);
  return service;
}

std::optional<RateTable> add_worst_case(const Link& link, const AdmissionPolicy& policy,
                                        Measure measure, const SolveOptions& options,
                                        WorstCaseWanted wanted, Service& service) {
  WorstCase& worst =
      measure == Measure::loss() ? service.loss : service.blocking[measure.call_class];
  if (!link.has_ranges() && worst.nominal && !wanted.table) {
    worst.independent = worst.nominal;
    if (wanted.dependent)
      std::tie(worst.dependent, worst.at) = std::pair(worst.nominal, link.nominal_rates());
    return std::nullopt;
  }
  SolveOptions own = options;
  own.rates = Rates::independent;
  const bool small = count_states(link) <= most_states_with_rates;
  std::optional<Finding> moving = find_extreme(link, policy, measure, Extreme::max, own,
                                               {.wants_table = wanted.table || small});
  if (moving) worst.independent = moving->value;
  if (moving && small) worst.moving = moving->table->entries;

  own.rates = Rates::dependent;
  const std::optional<Bracket> outer =
      measure == Measure::loss() ? ceiling_on_loss(link, service) : worst.independent;
  if (auto fixed = wanted.dependent
                       ? find_extreme(link, policy, measure, Extreme::max, own, {.outer = outer})
                       : std::nullopt) {
    decide(link, policy, measure, own, outer, *fixed);
    worst.dependent = fixed->value;
    worst.at = fixed->at.value();
    if (worst.independent) keep_order(*worst.independent, *worst.dependent, Extreme::max);
  }
  return wanted.table && moving ? std::move(moving->table) : std::nullopt;
}

Service service_of(const Link& link, const AdmissionPolicy& policy, const SolveOptions& options) {
  double work = 0;
  Service service = nominal_service(link, policy, nominal_blocking(link, policy, options, work));
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    add_worst_case(link, policy, Measure::blocking(k), options, {}, service);
  add_worst_case(link, policy, Measure::loss(), options, {}, service);
  return service;
}

}  // namespace holdfast
