#include "controller/plan/floors.hpp"

#include <algorithm>
#include <cmath>

#include "controller/product/product_form.hpp"

namespace holdfast {

int carried_floor(const Judge& judge) {
  const Link& link = judge.link();
  const int unit = judge.unit();
  double least = std::ranges::max(link.classes, {}, &CallClass::size).size;
  for (LinkRates carried : judge.witnesses()) {
    for (std::size_t k = 0; k < link.classes.size(); ++k)
      carried.arrival[k] *= 1 - link.classes[k].max_blocking.value_or(1);
    least = std::max(least, link.load(carried) * (1 - 1e-12));
  }
  const int most = most_capacity - most_capacity % unit;
  return static_cast<int>(std::min<double>(std::ceil(least / unit) * unit, most));
}

/// One pass of the recursion gives the blocking at all capacities.
int past_refuted(const Judge& judge, int capacity) {
  const Link& link = judge.link();
  const int unit = judge.unit();
  const LinkRates& witness = judge.witnesses().front();
  const Link known =
      judge
          .link_with(static_cast<int>(std::min(1.5 * capacity + 100.0 * unit, 1.0 * most_capacity)))
          .at(witness);
  const std::optional<ProductForm> form = ProductForm::of(known, AdmissionPolicy::admit_all(known));
  if (!form) return capacity;
  const std::vector<double> loads = form->loads_at(witness);
  const std::vector<ProductForm::Group>& groups = form->groups();
  const ProductForm::Curves curves =
      form->curves(loads, form->scale_for(loads), ProductForm::Counted::blocked,
                   std::vector(groups.size(), true))
          .value();
  const auto is_refuted = [&](std::size_t units) {
    for (std::size_t g = 0; g < groups.size() && curves.all[units] > 0; ++g) {
      const double blocking =
          form->ratio(curves.counted[g][units], 1, curves.all[units] + ProductForm::underflow).low;
      for (const std::size_t k : groups[g].classes) {
        if (blocking > link.classes[k].max_blocking.value_or(1)) return true;
      }
    }
    return false;
  };
  auto units = static_cast<std::size_t>(capacity / unit);
  while (units < form->capacity() && is_refuted(units)) ++units;
  return static_cast<int>(units) * unit;
}

Feasibility::Outcome any_policy(const Judge& judge, int capacity, const LinkRates& witness,
                                Effort& effort) {
  const Link known = judge.link_with(capacity).at(witness);
  const Counts counts = Counts::merged(known, std::vector(known.classes.size(), true));
  if (!is_listable(counts.link) ||
      Feasibility::work_per_state * count_states(counts.link) > effort.left)
    return Feasibility::Outcome::open;
  const LinkModel model(known, counts, Objective::throughput);
  return Feasibility(model, witness, judge.options()).run({}, effort);
}

}  // namespace holdfast
