#include "controller/adaptive/account.hpp"

#include <algorithm>
#include <cmath>

#include "controller/solve/policy_iteration.hpp"

namespace holdfast {
namespace {

/// The premium over the slack. Rates that give less than the charge are left to max–min, which is
/// near the best there.
constexpr double premium_share = 0.1;
/// The cap over variance / slack. With a fifth of the usual slack to spare, luck then empties the
/// account for 2% of the time.
constexpr double cap_share = 10;

/// The account's jumps.
struct Jumps {
  double largest = 0;
  double most_variance = 0;      ///< per second under max–min, in any state and at any rates
  std::vector<double> variance;  ///< per state, at the worst rates
};

Jumps jumps_of(const PolicyIteration& max_min) {
  const Model& model = max_min.model;
  Jumps jumps{.variance = std::vector<double>(model.states())};
  for (Index state = 0; state < model.states(); ++state) {
    double at_most = 0;
    for (const Index decision : model.decisions_of(state)) {
      for (const Index action : model.actions_of(decision)) {
        for (const Index arc : model.arcs_of(action)) {
          const double jump = max_min.bias[model.arcs[arc].target] - max_min.bias[state] +
                              (model.arc_reward.empty() ? 0 : model.arc_reward[arc]);
          jumps.largest = std::max(jumps.largest, std::abs(jump));
          if (action != max_min.policy.action[decision]) continue;
          at_most += model.ranges[model.arcs[arc].rate].high * jump * jump;
          jumps.variance[state] += max_min.evaluator.generator.rate[arc] * jump * jump;
        }
      }
    }
    jumps.most_variance = std::max(jumps.most_variance, at_most);
  }
  return jumps;
}

}  // namespace

AccountTerms account_terms(const Link& link, Objective objective, PolicyIteration& max_min,
                           double guarantee, double slack) {
  const std::vector<double> nothing(link.classes.size());
  AccountTerms terms{.weight = nothing, .cost = nothing, .bias = {}, .charge = guarantee};
  if (objective == Objective::loss) {
    terms.cost = link.costs();
  } else {
    std::ranges::transform(link.classes, terms.weight.begin(), &CallClass::reward);
  }
  terms.bias.reserve(max_min.bias.size());
  for (const Potential& entry : max_min.bias) terms.bias.push_back(entry - max_min.bias[0]);
  const auto [least, most] = std::ranges::minmax(terms.bias);
  terms.allowance = most - least;
  const Jumps jumps = jumps_of(max_min);
  if (slack <= 0 || jumps.most_variance == 0) return terms;

  // The worst rates may stop all calls, and the account then moves only at other rates.
  const double least_variance = 0.01 * jumps.most_variance;
  Bias unused(max_min.bias.size());
  const double mean = max_min.evaluator.solve(jumps.variance, unused, least_variance).middle();
  const double variance =
      mean > least_variance ? std::min(mean, jumps.most_variance) : least_variance;
  const double premium = premium_share * slack;
  terms.charge += premium;
  terms.cap = std::max(cap_share * variance / slack, 2 * jumps.largest);
  terms.allowance += terms.cap + 4 * jumps.largest / 3 + jumps.most_variance / (2 * premium);
  terms.memory = std::max(variance / (premium * premium), terms.cap / premium);
  return terms;
}

}  // namespace holdfast
