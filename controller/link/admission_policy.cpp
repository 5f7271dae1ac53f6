#include "controller/link/admission_policy.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/model/error.hpp"

namespace holdfast {

AdmissionPolicy::AdmissionPolicy(const Link& link)
    : capacity_(link.capacity), rule_(Rule::admit_all(link.classes.size())) {
  check(link);
  for (const CallClass& calls : link.classes) sizes_.push_back(calls.size);
}

AdmissionPolicy AdmissionPolicy::admit_all(const Link& link) { return AdmissionPolicy(link); }

AdmissionPolicy AdmissionPolicy::reserving(const Link& link, std::vector<int> reserve) {
  AdmissionPolicy policy(link);
  if (reserve.size() != link.classes.size() || std::ranges::min(reserve) < 0) {
    throw InvalidInput(fmt::format("reserve must hold {} numbers, one per class, each at least 0",
                                   link.classes.size()));
  }
  policy.rule_.reserve = std::move(reserve);
  return policy;
}

AdmissionPolicy AdmissionPolicy::from_rule(const Link& link, Rule rule) {
  AdmissionPolicy policy =
      rule.reserve.empty() ? admit_all(link) : reserving(link, std::move(rule.reserve));
  if (rule.limit.empty()) return policy;
  if (rule.limit.size() != link.classes.size() ||
      std::ranges::any_of(rule.limit, [](auto limit) { return limit.value_or(0) < 0; })) {
    throw InvalidInput(
        fmt::format("limit must hold {} entries, one per class, each empty or at least 0",
                    link.classes.size()));
  }
  policy.rule_.limit = std::move(rule.limit);
  return policy;
}

AdmissionPolicy AdmissionPolicy::from_table(const Link& link, std::vector<double> probabilities) {
  AdmissionPolicy policy(link);
  Table table{StateSpace(link), std::move(probabilities)};
  const std::size_t classes = link.classes.size();
  if (table.probabilities.size() != table.states.size() * classes) {
    throw InvalidInput(fmt::format("the table has {} entries; {} states and {} classes need {}",
                                   table.probabilities.size(), table.states.size(), classes,
                                   table.states.size() * classes));
  }
  table.states.for_each([&](std::size_t state, std::span<const int> calls) {
    for (std::size_t k = 0; k < classes; ++k) {
      double& entry = table.probabilities[state * classes + k];
      if (!Range{0, 1}.contains(entry)) {
        throw InvalidInput(fmt::format("table entry {} is {}; a probability must be from 0 to 1",
                                       state * classes + k, entry));
      }
      if (!table.states.fits(calls, k)) entry = 0;
      table.randomized = table.randomized || (entry > 0 && entry < 1);
    }
  });
  policy.table_ = std::make_shared<const Table>(std::move(table));
  return policy;
}

bool AdmissionPolicy::belongs_to(const Link& link) const {
  return capacity_ == link.capacity &&
         std::ranges::equal(sizes_, link.classes, {}, {}, &CallClass::size);
}

}  // namespace holdfast
