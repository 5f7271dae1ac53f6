#pragma once

#include <vector>

#include "controller/link/link.hpp"
#include "controller/link/measure.hpp"

namespace holdfast {

class PolicyIteration;

/// The account is A(t) = ∫ (r − charge) dt + ν(X_t) − ν(X_0), less what passes its cap. It starts
/// full. For loss, r is minus the cost of lost calls. The proof is on the manual's method page.
struct AccountTerms {
  std::vector<double> weight;  ///< per class: earned per second by a call in service
  std::vector<double> cost;    ///< per class: paid for a lost call
  std::vector<double> bias;    ///< max–min's ν, per state
  /// The guarantee and a premium. Without that, luck would be spent for ever at the worst rates.
  double charge = 0;
  double cap = 0;
  /// Over any stretch of time, the expected reward falls short of the guarantee by at most this.
  double allowance = 0;
  /// The seconds in which an account at the worst rates forgets its start.
  double memory = 0;
};

/// `max_min` has just proven `guarantee`, and is used up. `slack` is what usual rates give beyond
/// it.
AccountTerms account_terms(const Link& link, Objective objective, PolicyIteration& max_min,
                           double guarantee, double slack);

}  // namespace holdfast
