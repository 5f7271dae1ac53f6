#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>
#include <vector>

#include "controller/link/methods.hpp"
#include "sim/engine/replication.hpp"
#include "sim/study/context.hpp"
#include "sim/study/experiment/estimates.hpp"

namespace holdfast {
namespace {

constexpr int samples = 600;
/// A timetable's period holds many calls' lengths, and longer steps average their noise out.
constexpr int samples_per_period = 144;
constexpr double most_events = 2e7;
/// A queue that grows keeps its calls in memory.
constexpr double most_events_with_queues = 2e6;

/// The traffic to show, its name, and how many seconds of it.
std::tuple<Traffic, std::string, double> choose_traffic(const Scenario& scenario,
                                                        double for_calls) {
  using enum Regime::Kind;
  const Link& link = scenario.link;
  for (const auto kind : {profile, markov, slow, fast}) {
    const auto regime = std::ranges::find(scenario.regimes, kind, &Regime::kind);
    if (regime == scenario.regimes.end()) continue;
    if (kind == profile) return {regime->timetable, regime->name, 2 * regime->timetable.period};
    if (kind == markov) {
      Phases phases = phases_of(link, *regime);
      const double length = 6 * std::ranges::max(phases.stay);
      return {std::move(phases), regime->name, length};
    }
    const double dwell = *dwell_of(link, *regime);
    return {RedrawnRates{dwell, regime->draw == Regime::Draw::corners}, regime->name,
            std::clamp(for_calls, 6 * dwell, 40 * dwell)};
  }
  return {link.nominal_rates(), "nominal rates", for_calls};
}

/// So many seconds show the calls come and go, and do not blur the shortest ones.
double time_to_show_calls(const Link& link) {
  const LinkRates rates = link.nominal_rates();
  const auto [slowest, fastest] = std::ranges::minmax(rates.holding);
  const double arrivals = std::ranges::max(rates.arrival);
  return std::max(std::min(20 / slowest, 60 / fastest), arrivals > 0 ? 10 / arrivals : 0);
}

/// The first after this time, if the rates change after exponential times.
double next_change(const Scenario& scenario, const Traffic& traffic, double time) {
  if (!dwell_of(traffic)) return time;
  RatePath path(scenario.link, traffic, {scenario.simulation.seed});
  double change = 0;
  while (change < time) change += path.next();
  return change;
}

}  // namespace

SamplePath sample_path(const Scenario& scenario, const Result& result) {
  const Link& link = scenario.link;
  auto shown = std::ranges::find(result.policies, PolicyKind::adaptive, &PolicyResult::kind);
  if (shown == result.policies.end()) shown = result.policies.begin();
  const Control control =
      control_of(scenario, result, static_cast<std::size_t>(shown - result.policies.begin()));
  const auto [traffic, regime, wanted] = choose_traffic(scenario, time_to_show_calls(link));
  const double affordable =
      (link.has_queues() ? most_events_with_queues : most_events) /
      (busiest_rate(envelope(link, traffic)) + 1 / dwell_of(traffic).value_or(HUGE_VAL));
  const bool is_timetable = std::holds_alternative<Timetable>(traffic);
  const double for_rates = std::min(wanted, affordable);
  const double for_calls =
      std::min(is_timetable ? wanted / 2 : time_to_show_calls(link), affordable);
  const double warmup = std::max(for_rates, for_calls) / 2;
  const double first_call = is_timetable || for_calls >= for_rates / 2
                                ? 0
                                : std::min(next_change(scenario, traffic, warmup + for_calls / 2) -
                                               warmup - for_calls / 2,
                                           for_rates - for_calls);

  const Gate gate(link, control.policy);
  Tally tally(link, true);
  // Both runs have the same rates, as they have one seed.
  const auto sample = [&, &rates = traffic](double first, double length, int steps, auto take) {
    Replication replication(link, control, gate, scenario.laws, scenario.patience_laws, rates,
                            nullptr, {scenario.simulation.seed});
    const double step = length / steps;
    replication.advance(warmup + first - step, tally);
    for (int done = 0; done <= steps; ++done) {
      Tally seen(link, true);
      replication.advance(step, seen);
      take(first + done * step, replication, seen);
    }
  };
  SamplePath path{.policy = shown->name, .regime = regime};
  sample(0, for_rates, samples, [&](double time, const Replication& run, const Tally& /*seen*/) {
    path.time.push_back(time);
    path.rates.push_back(run.rates());
    if (run.adaptive() == nullptr) return;
    path.estimates.push_back(run.adaptive()->estimates());
    path.account.push_back(run.adaptive()->account());
  });
  sample(first_call, for_calls, is_timetable ? samples_per_period : samples,
         [&](double time, const Replication& /*run*/, const Tally& seen) {
           path.call_time.push_back(time);
           path.calls.emplace_back();
           if (has(link, Feature::waiting)) path.waiting.emplace_back();
           for (std::size_t k = 0; k < link.classes.size(); ++k) {
             path.calls.back().push_back(seen.call_time[k] / seen.time);
             if (!path.waiting.empty())
               path.waiting.back().push_back(seen.fates[k].waited / seen.time);
           }
         });
  if (!has(link, Feature::waiting)) return path;

  // The vector engine sees no single wait, so a run at the nominal rates gives their distribution.
  const Traffic nominal = link.nominal_rates();
  const double length = most_events_with_queues / busiest_rate(envelope(link, nominal));
  Replication timed(link, control, gate, scenario.laws, scenario.patience_laws, nominal, nullptr,
                    {scenario.simulation.seed});
  timed.advance(length / 5, tally);
  std::vector<Tally> halves(2, Tally(link, true));
  for (Tally& half : halves) timed.advance(length / 2, half);
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    path.nominal_waits.push_back(waits_of(halves, link, k).distribution);
  return path;
}

}  // namespace holdfast
