#pragma once

#include <vector>

#include "controller/link/measure.hpp"
#include "controller/link/model_builder.hpp"
#include "controller/link/rate_table.hpp"
#include "controller/model/policy.hpp"
#include "controller/numeric/bias.hpp"

namespace holdfast {

/// A link as a Model (Eqs. 6 to 8), and the translations between the two.
///
/// Each state has one decision for its departures, then one per class that fits, with the actions
/// admit and refuse. For loss, a lost call is a self-loop whose reward is minus its cost.
class LinkModel final : public ModelBuilder {
 public:
  explicit LinkModel(const Link& modelled, Objective objective = Objective::throughput);
  /// Classes that share a count share its weight too, and such a model takes no AdmissionPolicy.
  LinkModel(Link modelled, Counts counted, Objective objective);

  Policy policy_of(const AdmissionPolicy& admission) const;
  AdmissionPolicy admission_of(const Policy& policy) const;
  /// Nature's answer to a chain's bias. The rate of calls that are lost anyway is low at
  /// the minimum and high at the maximum, as on a link without limit.
  RateTable rate_table(const Chain& chain, const Bias& bias, Extreme nature) const;

  /// Frees the model's states and arcs. The frame and rate_table() still work.
  void keep_frame_only();

  /// Calls visit(state, calls, k, decision) for each class that fits in each state.
  template <class Visit>
  void for_each_decision(Visit visit) const {
    states.for_each([&](std::size_t state, std::span<const int> calls) {
      Index decision = model.first_decision[state];
      for (std::size_t k = 0; k < link.classes.size(); ++k) {
        if (states.fits(calls, counts.of_class[k])) visit(state, calls, k, ++decision);
      }
    });
  }

 private:
  Index number_of(std::span<const int> state) const override {
    return static_cast<Index>(states.index(state));
  }
  void offer_call(std::size_t k, std::span<int> to, const Visit& visit) override;

  std::vector<double> costs_;
};

}  // namespace holdfast
