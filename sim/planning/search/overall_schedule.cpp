#include "sim/planning/search/overall_schedule.hpp"

#include "controller/model/error.hpp"
#include "controller/numeric/gallop.hpp"
#include "sim/planning/judges/confirmation.hpp"

namespace holdfast {
namespace {

constexpr int rounds_of_search = 5;
/// A confirmation is as long as so many rounds. All the slots' calls count towards one value.
constexpr double confirming_rounds = 4;
/// The miss of an interval of two standard errors. A confirmation reaches about as far.
constexpr double search_miss = 0.05;

/// At the worst of the rates.
std::optional<Estimate> harm_over(std::span<const Reading> seen, std::size_t span,
                                  Measure measure) {
  std::optional<Estimate> worst;
  for (const Reading& reading : seen) {
    const std::optional<Measured>& value = reading.spans[span].values.of(measure);
    if (!value) continue;
    const Estimate own = as_harm(measure, as_estimate(*value));
    if (!worst || own.high > worst->high) worst = own;
  }
  return worst;
}

class OverallSearch {
 public:
  OverallSearch(Trials& trials, const SlotGauge& gauge, const Schedule& schedule)
      : trials_(trials),
        gauge_(gauge),
        schedule_(schedule),
        spans_(spans_of(schedule.timetable, schedule.link.over)) {}

  Allocation::Finding roughly(const std::vector<int>& capacities) {
    std::vector<Trials::Order> orders;
    orders.reserve(schedule_.rates.size());
    for (const LinkRates& rates : schedule_.rates) orders.push_back({rates});
    const Plan candidate = schedule_.with(capacities);
    const std::vector<Reading> seen = trials_.run(
        candidate, orders, {.miss = search_miss, .periods = gauge_.periods()}, "a round");
    return finding_from(trials_.plan_from(candidate, schedule_.rates, seen), seen, false);
  }

  Allocation::Finding surely(const std::vector<int>& capacities) {
    ++attempts;
    last = confirm(trials_, schedule_.with(capacities), schedule_.rates, attempts,
                   {.periods = (confirming_rounds + attempts - 1) * gauge_.periods()});
    return finding_from(last.plan, last.readings, true);
  }

  /// Of the last confirmation: a span, or after those the whole period.
  Slot result(std::size_t span) const {
    Slot found{last.readings[0].spans[span].start, 0, Values(schedule_.link)};
    for (const Measure measure : class_measures(schedule_.link)) {
      if (const std::optional<Estimate> harm = harm_over(last.readings, span, measure))
        found.values.of(measure) = measured(as_harm(measure, *harm));
    }
    return found;
  }

  int attempts = 0;
  Confirmation last;
  std::vector<std::size_t> thin;  ///< slots of spans with too few calls, in the last finding
  std::size_t missed = 0;         ///< the class that last did

 private:
  Allocation::Finding finding_from(const Plan& plan, std::span<const Reading> seen,
                                   bool is_confirming) {
    Allocation::Finding found{plan.slots};
    const bool is_unsettled = is_confirming && !std::ranges::all_of(seen, &Reading::settled);
    thin.clear();
    for (std::size_t s = 0; s < spans_.size(); ++s) {
      auto& strains = found.strains.emplace_back();
      bool is_thin = false;
      for (const Target& target : targets_of(schedule_.link)) {
        const std::size_t k = target.measure.call_class;
        const std::optional<Estimate> harm = harm_over(seen, s, target.measure);
        const double allowed = target.harm_allowed();
        std::optional<double>& strain = strains.emplace_back();
        if (std::ranges::any_of(seen, [k](const Reading& own) { return own.grew[k]; })) {
          strain = 2;
        } else if (harm && !is_nil(schedule_.link, target.measure)) {
          // No capacity would bring so wide an interval under the target, and a round would learn
          // nothing from half that width.
          const bool is_vague = harm->mean < allowed * (is_confirming ? 0.5 : 1) &&
                                harm->high - harm->mean > allowed * (is_confirming ? 1 : 0.5);
          is_thin = is_thin || is_vague;
          if (!is_vague) strain = std::max(harm->high / allowed, is_unsettled ? 1.01 : 0);
        }
        if (strain > 1) missed = k;
      }
      if (is_thin)
        std::ranges::copy_if(spans_[s], std::back_inserter(thin),
                             [&](std::size_t slot) { return schedule_.is_open(slot); });
    }
    return found;
  }

  Trials& trials_;
  const SlotGauge& gauge_;
  const Schedule& schedule_;
  std::vector<Span> spans_;
};

std::optional<int> confirmed_constant(OverallSearch& search, const Schedule& found, int step) {
  int lowest = 1;
  for (std::size_t slot = 0; slot < found.plan.slots.size(); ++slot)
    lowest = std::max(lowest, found.least_open_capacity(slot) / step);
  const int highest = found.plan.capacity / step, stride = 1 + highest / 100;
  const auto constant_of = [&](std::int64_t steps) {
    return found.constant(static_cast<int>(steps) * step);
  };
  const std::int64_t most = std::min(2 * std::int64_t{highest}, std::int64_t{most_capacity / step});
  const auto first = least_that_holds(
      lowest, most, highest,
      [&](std::int64_t steps) { return search.roughly(constant_of(steps)).passes(); }, stride);
  search.attempts = 0;
  for (std::int64_t steps = first.value_or(most + 1); steps <= most && search.attempts < 4;
       steps += stride) {
    if (search.surely(constant_of(steps)).passes()) return static_cast<int>(steps) * step;
  }
  return std::nullopt;
}

}  // namespace

std::vector<Reading> simulate_overall(Trials& trials, const SlotGauge& gauge, Schedule& found) {
  OverallSearch search(trials, gauge, found);
  Allocation allocation = found.allocation();
  const std::vector<int> first =
      allocation.settled([&](const std::vector<int>& tried) { return search.roughly(tried); },
                         rounds_of_search, false);
  if (!allocation.raised(first,
                         [&](const std::vector<int>& tried) { return search.surely(tried); }))
    throw InvalidInput(why_no_schedule(
        found, search.missed, std::ranges::all_of(search.last.readings, &Reading::settled)));
  std::vector<Reading> readings = search.last.readings;
  const std::size_t spans = readings[0].spans.size() - 1;
  found.plan = search.last.plan;
  found.plan.values = search.result(spans).values;
  found.unconfirmed = search.thin;
  for (std::size_t day = 0; day < spans && found.link.over == Over::day; ++day)
    found.days.push_back(search.result(day));
  if (found.unconfirmed.empty())
    found.constant_capacity = confirmed_constant(search, found, gauge.step());
  return readings;
}

}  // namespace holdfast
