#include "sim/study/result_parts.hpp"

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

std::vector<double> flattened(LinkRates rates) {
  rates.arrival.insert(rates.arrival.end(), rates.holding.begin(), rates.holding.end());
  rates.arrival.insert(rates.arrival.end(), rates.patience.begin(), rates.patience.end());
  return std::move(rates.arrival);
}

LinkRates link_rates(const Link& link, const std::vector<double>& at) {
  const auto holding = at.begin() + std::ssize(link.classes);
  const auto patience = holding + std::ssize(link.classes);
  return {{at.begin(), holding}, {holding, patience}, {patience, at.end()}};
}

}  // namespace holdfast
