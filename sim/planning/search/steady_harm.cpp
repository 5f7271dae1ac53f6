#include "sim/planning/search/steady_harm.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "controller/queue/birth_death.hpp"

namespace holdfast {
namespace {

/// The Gauss–Hermite rule of five points, as deviations and their weights.
constexpr std::array<std::pair<double, double>, 5> normal_points{
    {{-2.857, 0.01126}, {-1.3556, 0.22208}, {0, 0.53332}, {1.3556, 0.22208}, {2.857, 0.01126}}};

/// Factors of a gamma law with mean 1, by Wilson and Hilferty, each with its share of the calls.
std::vector<std::pair<double, double>> gamma_points(double variance) {
  if (variance == 0) return {{1, 1}};
  std::vector<std::pair<double, double>> points;
  double calls = 0;
  for (const auto& [deviation, weight] : normal_points) {
    const double factor =
        std::pow(std::max(1 - variance / 9 + deviation * std::sqrt(variance) / 3, 0.1), 3);
    calls += points.emplace_back(factor, weight * factor).second;
  }
  for (auto& [factor, share] : points) share /= calls;
  return points;
}

/// Between whole numbers of servers, harm is taken to fall geometrically.
double harm_at(Station station, double servers, Measure measure) {
  const auto with = [&](double whole) {
    station.servers = static_cast<int>(whole);
    double work = 0;
    return std::max(harm_of(measure, fate_at(station, work).of(measure.kind).middle()), 0.0);
  };
  const double below = std::max(std::floor(servers), 1.0), part = servers - below;
  if (part < 1e-9) return with(below) * below / servers;
  return std::pow(with(below), 1 - part) * std::pow(with(below + 1), part);
}

}  // namespace

std::vector<double> steady_harms(const Link& link, const std::vector<Target>& targets,
                                 const SlotDemand& slot, int capacity) {
  double units = 0, squares = 0, unit_arrivals = 0;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const double size = link.classes[k].size;
    units += size * slot.loads[k];
    squares += size * size * slot.loads[k];
    unit_arrivals += size * slot.loads[k] / slot.holding[k];
  }
  std::vector<double> harms(targets.size());
  if (units == 0) return harms;
  // Hayward's calls of one size, which give the load its mean and its variance.
  const double size = squares / units, load = units / size, holding = units / unit_arrivals;
  // No queue builds for longer than its slot, and a very long one is slow to sum.
  const double least_patience = std::max(holding / slot.length, 1e-4 * (10 + load));
  const LinkRates rates = link.nominal_rates();
  for (std::size_t t = 0; t < targets.size(); ++t) {
    const Measure measure = targets[t].measure;
    if (is_nil(link, measure)) continue;
    const CallClass& calls = link.classes[measure.call_class];
    const double patience = calls.waits() ? rates.patience[measure.call_class] * holding : 0;
    const double within = calls.service_level.value_or(ServiceLevel{}).within / holding;
    const double scale = about(measure).unit == MeasureKind::Unit::seconds ? holding
                         : calls.waits()                                   ? 1
                                                                           : calls.size / size;
    for (const auto& [factor, share] : gamma_points(slot.variance))
      harms[t] += scale * share *
                  harm_at({1, calls.places(), factor * load, std::max(patience, least_patience),
                           patience, within},
                          capacity / size, measure);
  }
  return harms;
}

}  // namespace holdfast
