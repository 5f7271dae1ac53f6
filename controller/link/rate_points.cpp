#include "controller/link/rate_points.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "controller/link/rate_kinds.hpp"

namespace holdfast {
namespace {

/// How heavy each rate of each class is, from 0 to 1. The rates are numbered as in rate_kinds, and
/// the heavy end of each keeps most calls on the link.
using Weight = std::function<double(std::size_t call_class, std::size_t rate)>;

LinkRates weighted_rates(const Link& link, const Weight& weight, double scale) {
  const std::size_t kinds = rate_kinds_of(link).size();
  LinkRates rates;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    rates.arrival.push_back(calls.arrival_rate.at(scale * weight(k, 0)));
    rates.holding.push_back(
        calls.holding_rate.at(1 - scale * weight(link.shared_holding ? 0 : k, 1)));
    if (kinds > 2) rates.patience.push_back(calls.patience().at(1 - weight(k, 2)));
    if (kinds > 3) rates.retry.push_back(calls.retry_rate().at(weight(k, 3)));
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

using Weights = std::vector<std::array<double, rate_kinds.size()>>;

Weights weights_of(const Link& link, const LinkRates& rates) {
  const auto share = [](Range range, double rate) {
    return range.width() > 0 ? std::clamp((rate - range.low) / range.width(), 0.0, 1.0) : 0;
  };
  Weights weights;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    weights.push_back({share(calls.arrival_rate, rates.arrival[k]),
                       1 - share(calls.holding_rate, rates.holding[k]),
                       rates.patience.empty() ? 1 : 1 - share(calls.patience(), rates.patience[k]),
                       rates.retry.empty() ? 1 : share(calls.retry_rate(), rates.retry[k])});
  }
  return weights;
}

/// The other classes make room for class k under the cap, and with `fill` take what it has left.
LinkRates beside_class(const Link& link, const Weights& weights, std::size_t k, bool fill) {
  const auto shifted = [&](double shift) {
    return [&weights, k, shift](std::size_t j, std::size_t rate) {
      const double own = weights[j].at(rate);
      return j == k || rate >= 2 ? own : own + shift * (shift < 0 ? own : 1 - own);
    };
  };
  const auto fits = [&](double shift) {
    return !link.max_load || link.load(weighted_rates(link, shifted(shift), 1)) <= *link.max_load;
  };
  Range shift{-1, fill ? 1.0 : 0.0};
  if (fits(shift.high)) shift.low = shift.high;
  while (shift.width() > 1e-9) (fits(shift.middle()) ? shift.low : shift.high) = shift.middle();
  return under_the_cap(link, shifted(shift.low));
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

std::vector<LinkRates> rates_around(const Link& link, const LinkRates& centre, double step) {
  using Move = std::array<double, rate_kinds.size()>;
  std::vector<Move> moves{{1, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
  // Otherwise the heaviest and the lightest load each have only one pair of rates.
  if (link.max_load || link.shared_holding || !link.is_poisson())
    moves.insert(moves.end(), {{1, 0, 0, 0}, {0, 1, 0, 0}});
  const bool on_the_cap = link.max_load && link.load(centre) > *link.max_load * (1 - 1e-6);
  std::vector<LinkRates> points;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    for (const Move& move : moves) {
      for (const double signed_step : {step, -step}) {
        Weights weights = weights_of(link, centre);
        for (std::size_t rate = 0; rate < move.size(); ++rate)
          weights[k].at(rate) =
              std::clamp(weights[k].at(rate) + signed_step * move.at(rate), 0.0, 1.0);
        LinkRates rates = beside_class(link, weights, k, on_the_cap);
        const auto is_alike = [&](const LinkRates& other) { return are_alike(rates, other); };
        if (!is_alike(centre) && std::ranges::none_of(points, is_alike))
          points.push_back(std::move(rates));
      }
    }
  }
  return points;
}

bool are_alike(const LinkRates& one, const LinkRates& other) {
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-6 * std::max(a, b); };
  return std::ranges::all_of(rate_kinds, [&](const RateKind& kind) {
    return std::ranges::equal(one.*kind.list, other.*kind.list, is_near);
  });
}

}  // namespace holdfast
