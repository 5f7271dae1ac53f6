#pragma once

#include <vector>

#include "controller/link/admission_policy.hpp"
#include "controller/link/rate_table.hpp"
#include "controller/model/policy.hpp"
#include "controller/numeric/bias.hpp"

namespace holdfast {

/// A link as a Model (Eqs. 6 to 8), and the translations between the two.
///
/// Each state has one decision for its departures, then one per class that fits, with the actions
/// admit and refuse. The parameters are the arrival rates, then the holding rates.
class LinkModel {
 public:
  explicit LinkModel(Link modelled);

  Policy policy_of(const AdmissionPolicy& admission) const;
  AdmissionPolicy admission_of(const Policy& policy) const;
  LinkRates rates_at(const Point& point) const;
  /// Nature's answer to a chain's bias. The rate of calls that are lost anyway is low at
  /// the minimum and high at the maximum, as on a link without limit.
  RateTable rate_table(const Chain& chain, const Bias& bias, Extreme nature) const;

  Link link;
  StateSpace states;
  Model model;

 private:
  /// Calls visit(state, calls, k, decision) for each class that fits in each state.
  template <class Visit>
  void for_each_decision(Visit visit) const;
  void add_parameters();

  std::vector<Affine> holding_;
};

}  // namespace holdfast
