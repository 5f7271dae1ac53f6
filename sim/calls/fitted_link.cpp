#include "sim/calls/fitted_link.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "controller/link/methods.hpp"
#include "sim/calls/log_error.hpp"
#include "sim/calls/rate_ranges.hpp"

namespace holdfast {
namespace {

void add_waiting(const ClassFit& fitted, const Targets& targets, CallClass& calls) {
  calls.priority = targets.queue.priority;
  calls.max_waiting = targets.queue.places;
  if (const std::optional<double> time_out = targets.queue.time_out) {
    calls.patience_rate = Range::exactly(1 / *time_out);
    return;
  }
  calls.nominal_patience_rate =
      1 / targets.mean_patience.value_or(mean_patience(fitted).value_or(HUGE_VAL));
  // That nobody hung up says little of those who would have, which matters only to that target.
  const bool is_measured = !targets.mean_patience && fitted.waited > 0 &&
                           (fitted.abandoned > 0 || targets.asked.max_abandonment);
  calls.patience_rate = is_measured ? steady_rate_range(fitted.abandoned, fitted.waited)
                                    : Range::exactly(*calls.nominal_patience_rate);
}

}  // namespace

std::optional<double> mean_patience(const ClassFit& fitted) {
  return fitted.waited > 0 ? std::optional(fitted.waited / fitted.abandoned) : std::nullopt;
}

HoldingLaw law_of(const ClassFit& fitted) {
  const double cv = fitted.holding_cv.value_or(1), doubt = 3 / std::sqrt(fitted.calls);
  if (cv + doubt >= 0.8 && cv - doubt <= 1.2) return {};
  if (cv < 0.01) return {HoldingLaw::Kind::deterministic};
  const double under_gamma = boost::math::gamma_q(1 / (cv * cv), 1 / (cv * cv));
  const double under_lognormal = std::erfc(std::sqrt(std::log1p(cv * cv) / 8)) / 2;
  return {std::abs(fitted.long_share - under_gamma) < std::abs(fitted.long_share - under_lognormal)
              ? HoldingLaw::Kind::gamma
              : HoldingLaw::Kind::lognormal,
          cv};
}

Link link_of(const Fit& fit, const std::vector<Targets>& targets, int capacity) {
  Link link{capacity, {}};
  for (const ClassFit& fitted : fit.classes) {
    const Targets& own = targets[link.classes.size()];
    CallClass& calls = link.classes.emplace_back(own.asked);
    calls.name = fitted.name;
    calls.size = fitted.size;
    calls.arrival_rate = fitted.arrival_rate;
    calls.holding_rate = {1 / fitted.holding_time.high, 1 / fitted.holding_time.low};
    calls.nominal_arrival_rate = fitted.mean_arrival_rate;
    calls.nominal_holding_rate = 1 / fitted.mean_holding;
    if (fitted.think) {
      const double sources = calls.sources.value();
      calls.arrival_rate = {sources * fitted.think->rate.low, sources * fitted.think->rate.high};
      calls.nominal_arrival_rate = sources * fitted.think->mean_rate;
    }
    if (own.waits()) add_waiting(fitted, own, calls);
    if (own.asked.max_abandonment && calls.patience().high == 0)
      throw LogError(LogError::Cause::no_patience,
                     fmt::format("the calls of '{}' have a target for abandonment, and nothing "
                                 "shows when they hang up",
                                 calls.name));
  }
  // The margin keeps the cap above the nominal load when the rates are rounded.
  if (!has(link, Feature::sources))
    link.max_load = std::max(fit.max_load, 1.001 * fit.nominal_load());
  return link;
}

}  // namespace holdfast
