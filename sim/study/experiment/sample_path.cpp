#include <algorithm>

#include "controller/link/methods.hpp"
#include "sim/engine/replication.hpp"
#include "sim/study/context.hpp"
#include "sim/study/experiment/estimates.hpp"

namespace holdfast {
namespace {

constexpr int samples = 600;
constexpr double most_events = 2e7;
/// A queue that grows keeps its calls in memory.
constexpr double most_events_with_queues = 2e6;

/// The traffic to show, its name, and how many seconds of it.
std::tuple<Traffic, std::string, double> choose_traffic(const Scenario& scenario) {
  const double holding = default_dwell(scenario.link, Regime::Kind::slow) / 100;
  for (const auto kind : {Regime::Kind::profile, Regime::Kind::slow, Regime::Kind::fast}) {
    const auto regime = std::ranges::find(scenario.regimes, kind, &Regime::kind);
    if (regime == scenario.regimes.end()) continue;
    if (kind == Regime::Kind::profile) {
      return {regime->timetable, regime->name, 2 * regime->timetable.period};
    }
    const double dwell = regime->dwell.value_or(default_dwell(scenario.link, kind));
    return {RedrawnRates{dwell, regime->draw == Regime::Draw::corners}, regime->name,
            std::clamp(20 * holding, 6 * dwell, 1e5 * dwell)};
  }
  return {scenario.link.nominal_rates(), "nominal rates", 20 * holding};
}

}  // namespace

SamplePath sample_path(const Scenario& scenario, const Result& result) {
  const Link& link = scenario.link;
  auto shown = std::ranges::find(result.policies, PolicyKind::adaptive, &PolicyResult::kind);
  if (shown == result.policies.end()) shown = result.policies.begin();
  const Control control =
      control_of(scenario, result, static_cast<std::size_t>(shown - result.policies.begin()));
  const auto [traffic, regime, wanted] = choose_traffic(scenario);
  const double step =
      std::min(wanted, (has(link, Feature::waiting) ? most_events_with_queues : most_events) /
                           busiest_rate(envelope(link, traffic))) /
      samples;

  const Gate gate(link, control.policy);
  Replication replication(link, control, gate, scenario.laws, scenario.patience_laws, traffic,
                          nullptr, {scenario.simulation.seed});
  Tally tally(link, true);
  replication.advance(step * samples / 2, tally);
  SamplePath path{.policy = shown->name, .regime = regime};
  for (int sample = 0; sample <= samples; ++sample) {
    path.time.push_back(sample * step);
    path.calls.push_back(replication.calls());
    if (has(link, Feature::waiting)) path.waiting.push_back(replication.waiting());
    path.rates.push_back(replication.rates());
    if (const std::optional<AdaptiveController>& controller = replication.controller()) {
      path.estimates.push_back(controller->estimates());
      path.account.push_back(controller->account());
    }
    replication.advance(step, tally);
  }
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
