#include "controller/plan/floors.hpp"

#include <algorithm>
#include <cmath>

#include "controller/plan/feasibility.hpp"
#include "controller/product/capacity_scan.hpp"
#include "controller/queue/lone_queue.hpp"

namespace holdfast {
namespace {

/// The share of a class's calls that its targets let go unserved, at this patience rate.
double share_spared(const CallClass& calls, double patience) {
  if (!calls.has_target()) return 1;
  const double blocked = calls.places() ? calls.max_blocking.value_or(1) : 0;
  const bool hangs_up = patience > 0 && calls.places() != 0;
  const double abandoned = hangs_up
                               ? std::min(calls.max_abandonment.value_or(1),
                                          calls.max_mean_wait ? patience * *calls.max_mean_wait : 1)
                               : 0;
  return std::min(blocked + abandoned, 1 - (calls.service_level ? calls.service_level->share : 0));
}

bool must_be_served(const CallClass& calls) {
  return share_spared(calls, calls.patience().high) < 1;
}

/// With one queue and nothing else, every measure improves with the capacity. So a refuted capacity
/// refutes all below it.
int past_refuted_in_one_queue(Judge& judge, int capacity) {
  const int size = judge.unit();
  const auto is_refuted = [&](long long calls) {
    Effort ample{1e300};
    return judge.refutes(static_cast<int>(calls * size),
                         Rule::admit_all(judge.link().classes.size()), ample);
  };
  long long low = capacity / size;
  long long high = low;
  for (long long step = 1; high < most_capacity / size && is_refuted(high); step *= 2) {
    low = high + 1;
    high = std::min<long long>(high + step, most_capacity / size);
  }
  while (low < high) {
    const long long middle = (low + high) / 2;
    if (is_refuted(middle)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return static_cast<int>(low * size);
}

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
      carried.arrival[k] *=
          1 - share_spared(link.classes[k], carried.patience.empty() ? 0 : carried.patience[k]);
    least = std::max(least, link.load(carried) * (1 - 1e-12));
  }
  const int most = most_capacity - most_capacity % unit;
  return static_cast<int>(std::min<double>(std::ceil(least / unit) * unit, most));
}

int past_refuted(Judge& judge, int capacity) {
  if (is_lone_queue(judge.link(), Rule::admit_all(judge.link().classes.size())))
    return past_refuted_in_one_queue(judge, capacity);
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
