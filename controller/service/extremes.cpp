#include "controller/service/extremes.hpp"

#include <algorithm>

#include "controller/link/blocking.hpp"
#include "controller/link/methods.hpp"
#include "controller/link/offer_chain.hpp"
#include "controller/model/error.hpp"
#include "controller/product/load_search.hpp"
#include "controller/service/queue_extremes.hpp"
#include "controller/solve/dependent.hpp"
#include "controller/solve/policy_iteration.hpp"
#include "controller/solve/ratio.hpp"

namespace holdfast {
namespace {

/// Up to here the search on the chain is as quick as that on the product form.
constexpr double most_states_searched = 1000;

void check(const Link& link, const AdmissionPolicy& policy) {
  check(link);
  if (!policy.belongs_to(link))
    throw InvalidInput("the policy was made for a link with another capacity or other sizes");
  if (policy.is_table()) methods::state_tables.require(features_of(link));
  if (bounds_for(features_of(link)) == nullptr) methods::queue_bounds.require(features_of(link));
}

bool needs_queue_bounds(const Link& link) { return !methods::loss_bounds.handles(link); }

std::vector<double> only(const Link& link, std::size_t k) {
  std::vector<double> worth(link.classes.size());
  worth.at(k) = 1;
  return worth;
}

/// False if the chain's counts cannot tell the measure. Blocking is here a share of time, which is
/// what Poisson arrivals at a fixed rate see.
bool reward(OfferChain& chain, Measure measure) {
  if (measure.kind == Measure::Kind::throughput) return chain.reward_throughput();
  if (measure.kind == Measure::Kind::loss) {
    chain.model.arc_reward = chain.lost(chain.link.costs());
  } else {
    chain.model.state_reward = chain.refusal_chances(measure.call_class);
  }
  return true;
}

/// Rounding in ν leaves a width that does not shrink with the value.
Bracket with_floor(Range proven, double tolerance, double scale) {
  Bracket bracket = bracket_of(proven, tolerance, scale);
  bracket.converged = bracket.converged || proven.width() <= finest_blocking * scale;
  return bracket;
}

std::optional<Finding> independent_extreme(OfferChain& chain, Measure measure, Extreme extreme,
                                           const SolveOptions& options, const Hints& hints) {
  Finding finding;
  std::vector<double> arc_rate;
  const Range arrivals = chain.link.classes[measure.call_class].arrival_rate;
  if (measure.kind == Measure::Kind::blocking && arrivals.high > 0) {
    const std::vector<double> lost = chain.lost(only(chain.link, measure.call_class));
    const std::vector<double> offered = chain.offered(only(chain.link, measure.call_class));
    // A target that has been proven is mostly near the share.
    const double guess =
        hints.outer && hints.outer->high < 1 && arrivals.low > 0 ? hints.outer->high : 0;
    ShareSolution share = greatest_share(
        chain.model, {.hits = lost, .events = offered, .event_rate = arrivals, .guess = guess},
        options, hints.threshold);
    finding = {.value = with_floor(share.proven, options.tolerance, 1), .work = share.work};
    arc_rate = std::move(share.arc_rate);
  } else {
    if (!reward(chain, measure)) return std::nullopt;
    PolicyIteration solver(chain.model, options.checkpoint);
    const Range proven = solver.run(
        Game(chain.model, chain.model.ranges, extreme),
        {.tolerance = options.tolerance, .method = options.method, .trace = options.trace});
    finding = {.value = with_floor(proven, options.tolerance, reward_scale(chain.model)),
               .work = solver.work()};
    arc_rate = std::move(solver.evaluator.generator.rate);
  }
  if (hints.wants_table) finding.table = chain.rate_table(arc_rate);
  return finding;
}

std::optional<Finding> dependent_extreme(OfferChain& chain, Measure measure, Extreme extreme,
                                         const SolveOptions& options, const Hints& hints) {
  if (!reward(chain, measure)) return std::nullopt;
  const DependentSolution found = solve_dependent(chain.model, extreme, options,
                                                  {.independent = hints.outer,
                                                   .enough = hints.threshold,
                                                   .only_decide = hints.threshold.has_value()});
  Bracket value = found.extreme.bracket;
  value.converged = value.converged || value.width() <= finest_blocking * reward_scale(chain.model);
  return Finding{.value = value, .at = chain.rates_at(found.extreme.at), .work = found.work};
}

/// Little's law. Its error is a share of the offered load, and not of the result.
Bracket carried(const Link& link, const std::vector<Bracket>& blocking) {
  const LinkRates rates = link.nominal_rates();
  Range sum;
  for (std::size_t k = 0; k < blocking.size(); ++k) {
    const double offered = link.classes[k].reward() * rates.arrival[k] / rates.holding[k];
    sum.low += offered * std::max(1 - blocking[k].high - 1e-14, 0.0);
    sum.high += offered * (1 - blocking[k].low + 1e-14);
  }
  return {sum.middle(), sum.low, sum.high};
}

/// Under fixed rates, classes that share a count must have one holding rate, not only one range.
bool is_exact_for_fixed_rates(const Link& link, const Counts& counts) {
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (counts.first_class[counts.of_class[k]] != k && !link.shared_holding &&
        link.classes[k].holding_rate.width() > 0)
      return false;
  }
  return true;
}

std::optional<Finding> by_listing(const Link& link, const AdmissionPolicy& policy,
                                  const Counts& counts, Measure measure, Extreme extreme,
                                  const SolveOptions& options, const Hints& hints) {
  if (!is_listable(counts.link)) return std::nullopt;
  OfferChain chain(link, policy, counts);
  std::optional<Finding> finding =
      options.rates == Rates::independent
          ? independent_extreme(chain, measure, extreme, options, hints)
          : dependent_extreme(chain, measure, extreme, options, hints);
  if (finding) finding->work += work_per_listed_state * static_cast<double>(chain.states.size());
  return finding;
}

/// Merged classes whose holding rates may differ: equal rates are one case, and independent ones
/// cover all. That is often the whole answer.
std::optional<Finding> between_merged_bounds(const Link& link, const AdmissionPolicy& policy,
                                             const Counts& counts, Measure measure, Extreme extreme,
                                             SolveOptions options, Hints hints) {
  options.rates = Rates::independent;
  const std::optional<Finding> outer =
      by_listing(link, policy, counts, measure, extreme, options,
                 {.threshold = hints.threshold, .outer = hints.outer});
  if (!outer) return std::nullopt;
  options.rates = Rates::dependent;
  hints.outer = outer->value;
  Finding finding = by_listing(link, policy, counts, measure, extreme, options, hints).value();
  Bracket& value = finding.value;
  (extreme == Extreme::max ? value.high : value.low) = extreme == Extreme::max
                                                           ? std::max(outer->value.high, value.high)
                                                           : std::min(outer->value.low, value.low);
  value.converged =
      value.is_computed() && value.width() <= options.dependent_tolerance * value.high;
  finding.work += outer->work;
  return finding;
}

}  // namespace

void keep_order(Bracket& outer, const Bracket& inner, Extreme extreme) {
  if (extreme == Extreme::min) {
    outer.high = std::clamp(inner.high, outer.low, outer.high);
    outer.value = std::clamp(inner.value, outer.low, outer.value);
  } else {
    outer.low = std::clamp(inner.low, outer.low, outer.high);
    outer.value = std::clamp(inner.value, outer.value, outer.high);
  }
}

Bracket negated(const Bracket& bracket) {
  return {0 - bracket.value, 0 - bracket.high, 0 - bracket.low, bracket.converged};
}

bool has_product_form(const Link& link, const AdmissionPolicy& policy) {
  return ProductForm::of(link, policy).has_value();
}

bool prefers_product_form(const Link& link, const AdmissionPolicy& policy, Method method) {
  return count_states(link) > most_states_searched && method == Method::policy_iteration &&
         has_product_form(link, policy);
}

bool has_fixed_rate_bounds(const Link& link, const AdmissionPolicy& policy) {
  return states_needed(link, policy, Rates::dependent) < infinity;
}

double states_needed(const Link& link, const AdmissionPolicy& policy, Rates rates) {
  if (bounds_for(features_of(link)) == nullptr) return infinity;
  if (needs_queue_bounds(link)) return queue_states_needed(link, policy);
  if (rates == Rates::dependent && has_product_form(link, policy)) return 0;
  const Link merged = Counts::merged(link, policy).link;
  return is_listable(merged) ? count_states(merged) : infinity;
}

std::optional<std::vector<Bracket>> nominal_values(const Link& link, const AdmissionPolicy& policy,
                                                   std::span<const Measure> measures,
                                                   const SolveOptions& options, double& work) {
  check(link, policy);
  if (needs_queue_bounds(link))
    return queue_values(link.at(link.nominal_rates()), policy, measures, options, work);
  const std::optional<std::vector<Bracket>> blocking =
      nominal_blocking(link, policy, options, work);
  if (!blocking) return std::nullopt;
  std::vector<Bracket> values;
  for (const Measure measure : measures) {
    values.push_back(measure == Measure::throughput() ? carried(link, *blocking)
                     : measure == Measure::loss()     ? nominal_loss(link, *blocking)
                                                      : blocking->at(measure.call_class));
  }
  return values;
}

std::optional<std::vector<Bracket>> nominal_blocking(const Link& link,
                                                     const AdmissionPolicy& policy,
                                                     const SolveOptions& options, double& work) {
  check(link, policy);
  const Link known = link.at(link.nominal_rates());
  if (needs_queue_bounds(link)) {
    std::vector<Measure> measures;
    for (std::size_t k = 0; k < link.classes.size(); ++k) measures.push_back(Measure::blocking(k));
    return queue_values(known, policy, measures, options, work);
  }
  std::vector<Bracket> blocking(link.classes.size());
  if (const std::optional<ProductForm> form = ProductForm::of(known, policy)) {
    const std::vector<Range> shares = form->blocking(link.nominal_rates());
    for (std::size_t k = 0; k < shares.size(); ++k) {
      blocking[k] = {shares[k].low == 0 ? 0 : shares[k].middle(), shares[k].low, shares[k].high,
                     true};
    }
    work += form->work;
    return blocking;
  }
  const Counts counts = Counts::merged(known, policy);
  if (!is_listable(counts.link)) return std::nullopt;
  const OfferChain chain(known, policy, counts);
  PolicyIteration solver = solver_for_shares(chain.model, options);
  for (std::size_t k = 0; k < blocking.size(); ++k)
    blocking[k] =
        share_of_time(solver, chain.model.ranges, chain.refusal_chances(k), options.tolerance);
  work += solver.work() + work_per_listed_state * static_cast<double>(chain.states.size());
  return blocking;
}

std::optional<Evaluation> nominal_evaluation(const Link& link, const AdmissionPolicy& policy,
                                             const SolveOptions& options) {
  double ignored = 0;
  std::optional<std::vector<Bracket>> blocking = nominal_blocking(link, policy, options, ignored);
  if (!blocking) return std::nullopt;
  SolveOptions exact = options;
  exact.dependent_tolerance = options.tolerance;
  exact.rates = has_product_form(link, policy) ? Rates::dependent : Rates::independent;
  const Finding throughput = find_extreme(link.at(link.nominal_rates()), policy,
                                          Measure::throughput(), Extreme::max, exact)
                                 .value();
  return Evaluation{.throughput = throughput.value, .blocking = std::move(*blocking)};
}

Bracket nominal_loss(const Link& link, const std::vector<Bracket>& blocking) {
  const LinkRates rates = link.nominal_rates();
  const std::vector<double> costs = link.costs();
  Bracket loss{0, 0, 0, true};
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const double offered = costs[k] * rates.arrival[k];
    loss = {loss.value + offered * blocking[k].value,
            loss.low + offered * blocking[k].low * (1 - 2e-14),
            loss.high + offered * blocking[k].high * (1 + 2e-14),
            loss.converged && blocking[k].converged};
  }
  return loss;
}

std::optional<Finding> find_extreme(const Link& link, const AdmissionPolicy& policy,
                                    Measure measure, Extreme extreme, const SolveOptions& options,
                                    const Hints& hints) {
  check(link, policy);
  SolveOptions own = options;
  if (measure != Measure::throughput()) own.dependent_tolerance = options.service_tolerance;
  if (needs_queue_bounds(link)) return queue_extreme(link, policy, measure, extreme, own, hints);
  if (options.rates == Rates::dependent) {
    if (const std::optional<ProductForm> form = ProductForm::of(link, policy))
      return search_loads(link, *form, measure, extreme, own, hints);
  }
  const Counts merged = Counts::merged(link, policy);
  const bool exact = options.rates == Rates::independent || is_exact_for_fixed_rates(link, merged);
  std::optional<Finding> finding =
      exact ? by_listing(link, policy, merged, measure, extreme, own, hints)
            : between_merged_bounds(link, policy, merged, measure, extreme, own, hints);
  const bool is_answer =
      finding && (exact || finding->value.converged ||
                  (hints.threshold && !finding->value.contains(*hints.threshold)));
  const bool too_dear =
      finding && work_per_searched_state * count_states(link) > 1e9 * options.budget;
  if (is_answer || too_dear || !merged.any_shared() || !is_listable(link)) return finding;
  const double work = finding ? finding->work : 0;
  finding = by_listing(link, policy, Counts::apart(link), measure, extreme, own, hints);
  finding->work += work;
  return finding;
}

}  // namespace holdfast
