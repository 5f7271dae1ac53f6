#pragma once

#include <vector>

#include "controller/link/model_builder.hpp"
#include "controller/link/rate_table.hpp"

namespace holdfast {

/// A link under one policy, on the states that it reaches. Each class's offered calls are one arc
/// in each state, which is a self-loop where they are all lost. The model starts without rewards.
class OfferChain final : public ModelBuilder {
 public:
  OfferChain(Link modelled, AdmissionPolicy policy, Counts counted);

  /// Per state: the chance that a call of class k is refused.
  std::vector<double> refusal_chances(std::size_t k) const;
  /// Per arc: Σ worth[k] × the calls of class k that are offered, or lost, for each transition.
  std::vector<double> offered(std::span<const double> worth) const;
  std::vector<double> lost(std::span<const double> worth) const;
  /// Makes throughput the model's reward. False if classes that share a count differ in weight and
  /// their holding rate is not known, so that the count does not tell it.
  bool reward_throughput();
  /// Nature's answer, for all the states of the link with its classes apart. Needs those listable.
  RateTable rate_table(std::span<const double> arc_rate) const;
  /// The state with these calls of each class. Past the last if the policy never reaches it.
  Index number_by_class(std::span<const int> calls) const;

 private:
  Index number_of(std::span<const int> state) const override {
    return number_[states.index(state)];
  }
  void offer_call(std::size_t k, std::span<int> to, const Visit& visit) override;
  double chance_of_admission(std::span<const int> calls, std::size_t k);
  void number_reached_states();

  template <class Value>
  std::vector<double> on_offers(Value value) const;
  /// A state's departures come first, and then one arc per class.
  Index offer_arc(Index state, std::size_t k) const {
    return model.first_arc[state + 1] - static_cast<Index>(link.classes.size() - k);
  }
  double admit(Index state, std::size_t k) const { return admit_[state * link.classes.size() + k]; }

  AdmissionPolicy policy_;

  std::vector<int> by_class_;
  std::vector<Index> number_;  // per listed state: its number in the chain, if it is reached
  std::vector<double> admit_;  // per state of the chain, then per class
};

}  // namespace holdfast
