#include "sim/study/result_parts.hpp"
#include "controller/link/rate_kinds.hpp"

#include <utility>

namespace holdfast {

AdmissionPolicy policy_from(const Link& link, const std::vector<Refusal>& refusals) {
  const std::size_t classes = link.classes.size();
  std::vector<double> table(StateSpace(link).size() * classes, 1);
  for (const Refusal& refusal : refusals) {
    table[refusal.state * classes + refusal.call_class] = refusal.admit;
  }
  return AdmissionPolicy::from_table(link, std::move(table));
}

std::vector<double> flattened(const LinkRates& rates) {
  std::vector<double> all;
  for (const RateKind& kind : rate_kinds)
    all.insert(all.end(), (rates.*kind.list).begin(), (rates.*kind.list).end());
  return all;
}

LinkRates link_rates(const Link& link, const std::vector<double>& at) {
  LinkRates rates;
  for (std::size_t i = 0; i < at.size(); ++i)
    (rates.*rate_kinds.at(i / link.classes.size()).list).push_back(at[i]);
  return rates;
}

}  // namespace holdfast
