#include "controller/plan/judge.hpp"

#include <algorithm>
#include <cmath>

#include "controller/link/counts.hpp"
#include "controller/model/parameters.hpp"
#include "controller/plan/roberts.hpp"
#include "controller/service/extremes.hpp"

namespace holdfast {
namespace {

/// One solve costs about this many multiply-adds per state. None is begun that the effort cannot
/// cover.
constexpr double work_per_state = 1e4;
constexpr std::size_t most_witnesses = 12;

bool is_affordable(const Link& link, const AdmissionPolicy& policy, Rates rates,
                   const Effort& effort) {
  return (rates == Rates::dependent && has_product_form(link, policy)) ||
         work_per_state * count_states(Counts::merged(link, policy).link) <= effort.left;
}

template <class List>
void move_to_front(List& list, std::size_t place) {
  const auto moved = list.begin() + static_cast<std::ptrdiff_t>(place);
  std::rotate(list.begin(), moved, moved + 1);
}

}  // namespace

Judge::Judge(Link link, Rates rates, const SolveOptions& options, std::vector<LinkRates> earlier)
    : link_(std::move(link)), options_(options), witnesses_(std::move(earlier)) {
  link_.capacity = most_capacity;
  options_.rates = rates;
  options_.trace = nullptr;
  if (witnesses_.empty()) witnesses_.push_back(link_.nominal_rates());
  for (std::size_t k = 0; k < link_.classes.size(); ++k) {
    if (link_.classes[k].max_blocking) targeted_.push_back(k);
  }
}

Link Judge::link_with(int capacity) const {
  Link link = link_;
  link.capacity = capacity;
  return link;
}

std::optional<std::vector<Bracket>> Judge::blocking_at(const LinkRates& rates, int capacity,
                                                       const Rule& rule, Effort& effort) const {
  if (options_.checkpoint) options_.checkpoint();
  const Link known = link_with(capacity).at(rates);
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(known, rule);
  double work = 2e4;
  std::optional<std::vector<Bracket>> blocking;
  if (is_affordable(known, policy, Rates::dependent, effort))
    blocking = nominal_blocking(known, policy, options_, work);
  effort.left -= work;
  return blocking;
}

double Judge::strain_of(const std::vector<double>& worst) const {
  double most = 0;
  double excess = 0;
  for (const std::size_t k : targeted_) {
    const double own = worst[k] / *link_.classes[k].max_blocking;
    most = std::max(most, own);
    // Squares favour the class that is furthest off, and the linear part ends the climb on the
    // target.
    if (own > 1) excess += std::log(own) * (std::log(own) + 0.2);
  }
  return excess > 0 ? 1 + excess : most;
}

double Judge::strain(int capacity, const Rule& rule, Effort& effort) const {
  std::vector<double> worst(link_.classes.size());
  for (const LinkRates& witness : witnesses_) {
    const std::optional<std::vector<Bracket>> blocking =
        blocking_at(witness, capacity, rule, effort);
    if (!blocking) return infinity;
    for (const std::size_t k : targeted_) worst[k] = std::max(worst[k], (*blocking)[k].high);
  }
  return strain_of(worst);
}

double Judge::rough_strain(int capacity, const Rule& rule, Effort& effort) const {
  if (std::ranges::any_of(rule.limit, [](auto limit) { return limit.has_value(); }))
    return infinity;
  const Link link = link_with(capacity);
  std::vector<double> worst(link.classes.size());
  for (const LinkRates& witness : witnesses_) {
    std::ranges::transform(worst, roberts_blocking(link, rule.reserve, witness), worst.begin(),
                           std::ranges::max);
    effort.left -= 1e3 + 10.0 * capacity / bandwidth_unit(link) * static_cast<double>(worst.size());
  }
  return strain_of(worst);
}

Meets Judge::witnesses_allow(int capacity, const Rule& rule, Effort& effort) {
  Meets all = Meets::yes;
  for (std::size_t w = 0; w < witnesses_.size(); ++w) {
    const std::optional<std::vector<Bracket>> blocking =
        blocking_at(witnesses_[w], capacity, rule, effort);
    if (!blocking) return Meets::unknown;
    for (const std::size_t k : targeted_) {
      const double target = *link_.classes[k].max_blocking;
      if ((*blocking)[k].high > target) all = Meets::unknown;
      if ((*blocking)[k].low <= target) continue;
      move_to_front(witnesses_, w);
      return Meets::no;
    }
  }
  return all;
}

Meets Judge::meets(int capacity, const Rule& rule, Effort& effort) {
  const Meets at_witnesses = witnesses_allow(capacity, rule, effort);
  if (at_witnesses != Meets::yes || !link_.has_ranges()) return at_witnesses;
  const Link link = link_with(capacity);
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
  SolveOptions options = options_;
  // A first look at every class often finds a witness before any proof is paid for.
  std::vector<bool> proven(link.classes.size());
  for (const double share : {0.0, 1.0}) {
    for (std::size_t place = 0; place < targeted_.size(); ++place) {
      const std::size_t k = targeted_[place];
      if (proven[k] || !is_affordable(link, policy, options.rates, effort)) continue;
      const double target = *link.classes[k].max_blocking;
      options.budget = 1e-9 * std::max(effort.left, 0.0) * std::max(share, 0.002);
      const std::optional<Finding> found = find_extreme(
          link, policy, Measure::blocking(k), Extreme::max, options, {.threshold = target});
      if (!found) return Meets::unknown;
      effort.left -= found->work;
      proven[k] = found->value.high <= target;
      if (proven[k] && found->value.converged) proofs_.push_back({capacity, rule, k, found->value});
      if (found->value.low <= target) continue;
      move_to_front(targeted_, place);
      if (found->at) witnesses_.insert(witnesses_.begin(), *found->at);
      if (witnesses_.size() > most_witnesses) witnesses_.pop_back();
      return Meets::no;
    }
  }
  return std::ranges::all_of(targeted_, [&](std::size_t k) { return proven[k]; }) ? Meets::yes
                                                                                  : Meets::unknown;
}

std::vector<Bracket> Judge::blocking(int capacity, const Rule& rule, Effort effort) const {
  const Link link = link_with(capacity);
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, rule);
  double work = 0;
  if (!link.has_ranges()) return nominal_blocking(link, policy, options_, work).value();
  std::vector<Bracket> all;
  SolveOptions options = options_;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const auto known = std::ranges::find_if(proofs_, [&](const Proof& proof) {
      return proof.capacity == capacity && proof.rule == rule && proof.call_class == k;
    });
    if (known != proofs_.end()) {
      all.push_back(known->blocking);
      continue;
    }
    options.budget =
        1e-9 * std::max(effort.left, 0.0) / static_cast<double>(link.classes.size() - k);
    const double target = link.classes[k].max_blocking.value_or(1);
    const Finding found = find_extreme(link, policy, Measure::blocking(k), Extreme::max, options,
                                       {.outer = Bracket{0, 0, target}})
                              .value();
    effort.left -= found.work;
    Bracket& bracket = all.emplace_back(found.value);
    bracket.high = std::min(bracket.high, target);
    bracket.value = std::min(bracket.value, target);
  }
  return all;
}

}  // namespace holdfast
