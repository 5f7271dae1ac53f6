#include "sim/planning/search/proven_schedule.hpp"

#include <fmt/format.h>

#include "controller/numeric/gallop.hpp"
#include "controller/schedule/forward_schedule.hpp"

namespace holdfast {
namespace {

constexpr int rounds_of_proofs = 8;

/// The forward equations count servers, and a schedule counts units.
class ScheduleProver {
 public:
  ScheduleProver(const Schedule& schedule, const std::vector<int>& guess, SolveOptions options)
      : schedule_(schedule),
        size_(schedule.link.classes[0].size),
        reserve_(schedule.plan.rule.reserve[0]),
        most_(schedule.plan.rule.limit[0].value_or((most_capacity - reserve_) / size_)),
        forward(schedule.link, slots_for(guess), most_, std::move(options)) {}

  std::optional<ForwardSchedule::Proof> prove(const std::vector<int>& capacities) {
    return forward.prove(servers_in(capacities), false);
  }
  int units_for(int servers) const { return servers > 0 ? servers * size_ + reserve_ : 0; }

  Plan plan_from(const ForwardSchedule::Proof& proof) const {
    std::vector<int> capacities = proof.servers;
    for (int& own : capacities) own = units_for(own);
    Plan plan = schedule_.with(capacities);
    plan.evidence = Evidence::proof;
    for (std::size_t slot = 0; slot < capacities.size(); ++slot)
      plan.slots[slot].values = proof.values[slot];
    return plan;
  }

  /// For each span that the targets are over: its start and its values.
  std::vector<Slot> spans_in(const Plan& plan) const {
    std::vector<Slot> spans;
    for (const Span& span : spans_of(schedule_.timetable, schedule_.link.over))
      spans.push_back({plan.slots[span[0]].start, 0,
                       values_over(schedule_.link, schedule_.timetable, plan.slots, span)});
    return spans;
  }

  std::optional<Allocation::Finding> examine(const std::vector<int>& capacities) {
    last = prove(capacities);
    if (!last) return std::nullopt;
    const Plan plan = plan_from(*last);
    Allocation::Finding found{plan.slots};
    for (const Slot& span : spans_in(plan)) {
      auto& strains = found.strains.emplace_back();
      for (const Target& target : targets_of(schedule_.link)) {
        const std::optional<Measured>& value = span.values.of(target.measure);
        // The sums' rounding is far under this margin.
        strains.push_back(value ? std::optional((1 + 1e-10) * std::max(target.strain(value->low),
                                                                       target.strain(value->high)))
                                : std::nullopt);
      }
    }
    return found;
  }

 private:
  std::vector<int> servers_in(std::vector<int> capacities) const {
    for (int& own : capacities) own = std::clamp((own - reserve_) / size_, 0, most_);
    return capacities;
  }

  std::vector<SteadySlot> slots_for(const std::vector<int>& capacities) const {
    const CallClass& calls = schedule_.link.classes[0];
    const LinkRates& rates = schedule_.rates[0];
    std::vector<SteadySlot> slots;
    for (const int servers : servers_in(capacities)) {
      const std::size_t slot = slots.size();
      slots.push_back({schedule_.timetable.length_of(slot),
                       schedule_.timetable.arrival_high[slot][0], rates.holding[0],
                       calls.waits() ? rates.patience[0] : 0, calls.places(), servers});
    }
    return slots;
  }

  const Schedule& schedule_;
  int size_, reserve_, most_;

 public:
  ForwardSchedule forward;
  std::optional<ForwardSchedule::Proof> last;  ///< of examine()
};

std::optional<ForwardSchedule::Proof> least_overall(ScheduleProver& prover,
                                                    const Schedule& schedule) {
  const auto examine = [&](const std::vector<int>& tried) { return prover.examine(tried); };
  Allocation allocation = schedule.allocation();
  return allocation.raised(allocation.settled(examine, rounds_of_proofs, true), examine)
             ? prover.last
             : std::nullopt;
}

/// In servers. A link that cannot be proven to do counts as one that does not.
std::optional<std::int64_t> least_constant(ScheduleProver& prover, const Schedule& schedule,
                                           int highest) {
  if (schedule.link.over == Over::slot) return prover.forward.least_constant(highest);
  return least_that_holds(1, 2 * std::int64_t{highest}, highest, [&](std::int64_t servers) {
    const auto found =
        prover.examine(schedule.constant(prover.units_for(static_cast<int>(servers))));
    return found && found->passes();
  });
}

}  // namespace

bool prove_schedule(const Scenario& scenario, const Context& context, const std::vector<int>& guess,
                    const std::vector<int>& textbook, Schedule& found) {
  SolveOptions options = scenario.solver;
  options.checkpoint = [&] { context.check(); };
  options.trace = [&](const Step& step) {
    context.report(fmt::format("scheduling slot {:.0f} of {}", step.value, guess.size()));
  };
  ScheduleProver prover(found, guess, options);
  const std::optional<ForwardSchedule::Proof> proof =
      found.link.over == Over::slot ? prover.forward.least() : least_overall(prover, found);
  if (!proof) return false;
  found.plan = prover.plan_from(*proof);
  found.warm_up = proof->warm_up;
  found.periods = proof->periods;
  if (found.link.over == Over::day) found.days = prover.spans_in(found.plan);
  if (!proof->tied.empty())
    found.notes.push_back(fmt::format(
        "{} of the slots may do with less: their value would then equal its target to within "
        "rounding, so that is not proven",
        proof->tied.size()));
  if (const auto other = prover.prove(textbook)) found.textbook = prover.plan_from(*other);
  if (const auto constant = least_constant(prover, found, std::ranges::max(proof->servers)))
    found.constant_capacity = prover.units_for(static_cast<int>(*constant));
  return true;
}

}  // namespace holdfast
