#include "controller/link/rate_points.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace holdfast {
namespace {

/// How heavy each rate of each class is, from 0 to 1. Rates 0, 1 and 2 are of arrivals, holding and
/// patience, and the heavy end of each keeps most calls on the link.
using Weight = std::function<double(std::size_t call_class, std::size_t rate)>;

LinkRates weighted_rates(const Link& link, const Weight& weight, double scale) {
  LinkRates rates;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    rates.arrival.push_back(calls.arrival_rate.at(scale * weight(k, 0)));
    rates.holding.push_back(
        calls.holding_rate.at(1 - scale * weight(link.shared_holding ? 0 : k, 1)));
    if (link.has_queues()) rates.patience.push_back(calls.patience().at(1 - weight(k, 2)));
  }
  return rates;
}

/// The lightest rates are no heavier than the nominal ones, which meet the cap.
LinkRates under_the_cap(const Link& link, const Weight& weight) {
  const auto fits = [&](double scale) {
    return !link.max_load || link.load(weighted_rates(link, weight, scale)) <= *link.max_load;
  };
  Range scale{fits(1) ? 1.0 : 0.0, 1};
  while (scale.width() > 1e-9) (fits(scale.middle()) ? scale.low : scale.high) = scale.middle();
  return weighted_rates(link, weight, scale.low);
}

}  // namespace

std::vector<LinkRates> telling_rates(const Link& link, std::size_t most) {
  std::vector<LinkRates> points;
  const auto add = [&](const Weight& weight) {
    LinkRates rates = under_the_cap(link, weight);
    if (points.size() < most && std::ranges::count(points, rates) == 0)
      points.push_back(std::move(rates));
  };
  for (const double all : {1.0, 0.0}) add([&](std::size_t, std::size_t) { return all; });
  // The least patient callers hang up most.
  add([](std::size_t, std::size_t rate) { return rate < 2 ? 1.0 : 0.0; });
  const std::size_t inside = most / 3;
  for (std::size_t k = 0; k < link.classes.size() && points.size() + inside < most; ++k) {
    for (const bool heavy : {true, false})
      add([&](std::size_t j, std::size_t) { return (j == k) == heavy ? 1.0 : 0.0; });
  }
  for (std::size_t point = 1; point <= inside; ++point) {
    // Multiples of unlike roots spread evenly (Weyl).
    add([&](std::size_t k, std::size_t rate) {
      return std::fmod(
          static_cast<double>(point) * std::sqrt(static_cast<double>(8 * k + 2 * rate) + 2.5), 1.0);
    });
  }
  return points;
}

}  // namespace holdfast
