#include "tools/report/study/policy_map.hpp"

#include "controller/link/link_model.hpp"
#include "sim/study/result_parts.hpp"

namespace holdfast {

void for_each_decision(
    const Link& link, const std::vector<Refusal>& refusals,
    const std::function<void(std::span<const int>, bool, std::span<const Admission>)>& visit) {
  const AdmissionPolicy policy = policy_from(link, refusals);
  const LinkModel modelled(link);
  const std::vector<bool> reached = reachable_states(modelled.model, modelled.policy_of(policy));
  std::vector<Admission> admissions(link.classes.size());
  modelled.states.for_each([&](std::size_t state, std::span<const int> calls) {
    for (std::size_t k = 0; k < calls.size(); ++k) {
      const double chance = policy.probability(calls, k);
      admissions[k] = modelled.states.fits(calls, k) ? Admission::refuses : Admission::does_not_fit;
      if (chance > 0) admissions[k] = chance == 1 ? Admission::admits : Admission::randomizes;
    }
    visit(calls, reached[state], admissions);
  });
}

}  // namespace holdfast
