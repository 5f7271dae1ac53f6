#include "controller/plan/floors.hpp"

#include <algorithm>
#include <cmath>

#include "controller/plan/feasibility.hpp"
#include "controller/product/capacity_scan.hpp"

namespace holdfast {
namespace {

bool must_be_served(const CallClass& calls) { return calls.max_blocking.value_or(1) < 1; }

}  // namespace

int carried_floor(const Judge& judge) {
  const Link& link = judge.link();
  const int unit = judge.unit();
  double least = unit;
  for (const CallClass& calls : link.classes) {
    if (must_be_served(calls)) least = std::max<double>(least, calls.size);
  }
  for (LinkRates carried : judge.witnesses()) {
    for (std::size_t k = 0; k < link.classes.size(); ++k)
      carried.arrival[k] *= 1 - link.classes[k].max_blocking.value_or(1);
    least = std::max(least, link.load(carried) * (1 - 1e-12));
  }
  const int most = most_capacity - most_capacity % unit;
  return static_cast<int>(std::min<double>(std::ceil(least / unit) * unit, most));
}

int past_refuted(const Judge& judge, int capacity) {
  const int most =
      static_cast<int>(std::min(1.5 * capacity + 100.0 * judge.unit(), 1.0 * most_capacity));
  return first_unrefuted(judge.link_with(most).at(judge.witnesses().front()), capacity)
      .value_or(capacity);
}

Meets any_policy(const Judge& judge, int capacity, const LinkRates& witness, Effort& effort) {
  // Calls without a target cannot help the others: a policy that admits them does no more than one
  // that only pretends to.
  Link known = judge.link_with(capacity).at(witness);
  std::erase_if(known.classes, [](const CallClass& calls) { return !must_be_served(calls); });
  if (known.classes.empty()) return Meets::yes;
  const Counts counts = Counts::merged(known, std::vector(known.classes.size(), true));
  if (!is_listable(counts.link) ||
      Feasibility::work_per_state * count_states(counts.link) > effort.left)
    return Meets::unknown;
  const LinkModel model(known, counts, Objective::throughput);
  Feasibility feasibility(model, known.nominal_rates(), judge.options());
  const Feasibility::Outcome outcome = feasibility.run({}, effort);
  if (outcome == Feasibility::Outcome::impossible) return Meets::no;
  const bool proven = outcome == Feasibility::Outcome::likely && !judge.link().has_ranges() &&
                      feasibility.proves_possible(effort);
  return proven ? Meets::yes : Meets::unknown;
}

}  // namespace holdfast
