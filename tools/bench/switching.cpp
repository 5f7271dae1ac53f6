#include "tools/bench/switching.hpp"

#include <Eigen/Dense>
#include <boost/math/quadrature/gauss.hpp>
#include <utility>

#include "controller/link/state_space.hpp"

namespace holdfast::bench {
namespace {

struct Phase {
  LinkRates rates;
  double chance = 1;
};

std::vector<Phase> phases_of(const Link& link, bool corners) {
  using Gauss = boost::math::quadrature::gauss<double, 15>;
  std::vector<std::pair<double, double>> points;  // a share of the range, and its chance
  for (std::size_t i = 0; i < Gauss::abscissa().size() && !corners; ++i) {
    points.emplace_back(0.5 + Gauss::abscissa()[i] / 2, Gauss::weights()[i] / 2);
    if (i > 0) points.emplace_back(0.5 - Gauss::abscissa()[i] / 2, Gauss::weights()[i] / 2);
  }
  if (corners) points = {{0, 0.5}, {1, 0.5}};
  std::vector<Phase> phases{{link.nominal_rates()}};
  for (std::size_t i = 0; i < 2 * link.classes.size(); ++i) {
    const CallClass& calls = link.classes[i / 2];
    const Range range = i % 2 == 0 ? calls.arrival_rate : calls.holding_rate;
    if (range.width() == 0) continue;
    for (const Phase& coarse : std::exchange(phases, {})) {
      for (const auto& [share, chance] : points) {
        Phase& phase = phases.emplace_back(Phase{coarse.rates, coarse.chance * chance});
        (i % 2 == 0 ? phase.rates.arrival : phase.rates.holding)[i / 2] = range.at(share);
      }
    }
  }
  return phases;
}

/// Entry (i, j) is the chance that a stretch at these rates that starts in j ends in i.
Eigen::MatrixXd over_a_stretch(const StateSpace& states, const LinkRates& rates, double dwell) {
  const auto size = static_cast<Eigen::Index>(states.size());
  Eigen::MatrixXd resolvent = Eigen::MatrixXd::Identity(size, size);
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    const auto move = [&](std::size_t k, int step, double rate) {
      std::vector<int> next(calls.begin(), calls.end());
      next[k] += step;
      const auto from = static_cast<Eigen::Index>(state);
      resolvent(from, from) += dwell * rate;
      resolvent(static_cast<Eigen::Index>(states.index(next)), from) -= dwell * rate;
    };
    for (std::size_t k = 0; k < calls.size(); ++k) {
      if (states.fits(calls, k)) move(k, 1, rates.arrival[k]);
      if (calls[k] > 0) move(k, -1, calls[k] * rates.holding[k]);
    }
  });
  return resolvent.inverse();
}

}  // namespace

Exact exact_switching(const Link& link, double dwell, bool corners) {
  const StateSpace states(link);
  const auto size = static_cast<Eigen::Index>(states.size());
  const std::vector<Phase> phases = phases_of(link, corners);
  // Changes come as a Poisson stream, so the state at a change has the law of the state at any
  // time.
  Eigen::MatrixXd balance = -Eigen::MatrixXd::Identity(size, size);
  for (const Phase& phase : phases)
    balance += phase.chance * over_a_stretch(states, phase.rates, dwell);
  balance.row(0).setOnes();
  const Eigen::VectorXd law = balance.inverse().col(0);

  Exact exact;
  double offered = 0;
  const std::size_t last = link.classes.size() - 1;
  for (const Phase& phase : phases) {
    const Eigen::VectorXd within = phase.chance * over_a_stretch(states, phase.rates, dwell) * law;
    offered += phase.chance * phase.rates.arrival[last];
    states.for_each([&](std::size_t state, std::span<const int> calls) {
      const double share = within[static_cast<Eigen::Index>(state)];
      for (std::size_t k = 0; k <= last; ++k)
        exact.throughput += share * calls[k] * link.classes[k].reward();
      if (!states.fits(calls, last)) exact.blocking += share * phase.rates.arrival[last];
    });
  }
  exact.blocking /= offered;
  return exact;
}

}  // namespace holdfast::bench
