// With s servers, load a and patience θ, the state with j calls waiting has the weight
// w(j) = Π a / (s + iθ) over i = 1 to j, and that with n < s in service has s! a^(n − s) / n!.
// A Poisson arrival sees these weights. Behind j others it moves up at the rate d(j) = s + jθ, and
// hangs up at its own rate η. So it
//
//   waits    W(j) = (1 + d(j) W(j − 1)) / (d(j) + η), and hangs up with the chance η W(j);
//   starts   with the chance R(j) = R(j − 1) d(j) / (d(j) + η).
//
// If it starts, its stages were exponential at the rates r + iθ, with r = s + η. Taken in rising
// order they are a birth process, whose count N(t) is negative binomial:
//
//   P(N = 0) = e^(−rt),  P(N = m + 1) = P(N = m) (r + mθ) τ / (m + 1),  τ = (1 − e^(−θt)) / θ.
//
// So it starts within t with the chance R(j) P(N > j). All sums have positive terms, and each ends
// on a geometric bound for its rest.
//
// A call from one of N sources sees the weights of a link with the other N − 1, so a falls with
// each call that is there.

#include "controller/queue/birth_death.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "controller/queue/stability.hpp"

namespace holdfast {
namespace {

constexpr double no_end = std::numeric_limits<double>::infinity();
/// A sum ends once its rest is below this share of it.
constexpr double negligible_rest = 1e-17;
/// Weights stay between these, beside a total of at least 1.
constexpr double least_weight = 1e-280, greatest_weight = 1e100;
/// What underflow may take from a chance.
constexpr double lost_weight = 1e-250;
/// A queue that is usually longer gets only the bounds that need no sum.
constexpr double most_terms = 5e7;

/// The weights of what an arriving call sees, and of what becomes of it.
struct Sums {
  double free = 0, queued = 0, blocked = 0;
  double wait = 0, started = 0, in_time = 0;  // among the queued
  double doubt = 0;                           // on `in_time`, from subtraction
  double steps = 0;                           // each may add some rounding errors

  void scale(double factor) {
    for (double* sum : {&free, &queued, &wait, &started, &in_time, &doubt}) *sum *= factor;
  }
};

/// P(N > j) for j = 0, 1, 2 and so on.
class Births {
 public:
  explicit Births(const Station& station)
      : rate_(station.servers + station.own_patience),
        patience_(station.patience),
        stretch_(patience_ * station.within > 1e-300
                     ? -std::expm1(-patience_ * station.within) / patience_
                     : station.within),
        exponent_(rate_ * station.within),
        log_scale_(-exponent_),
        scale_(std::exp(log_scale_)) {}

  double next() {
    at_most_ += chance_ * scale_;
    chance_ *= (rate_ + count_ * patience_) * stretch_ / (count_ + 1);
    ++count_;
    if (chance_ > greatest_weight) {
      log_scale_ += std::log(chance_);
      scale_ = std::exp(log_scale_);
      chance_ = 1;
      ++scalings_;
    }
    return std::max(1 - at_most_, 0.0);
  }
  /// Of the last value. An exponent's rounding is a relative error in its power.
  double error() const {
    const double roundings = 8 * count_ + (exponent_ + 300) * (4 + scalings_);
    return 2 * roundings * std::numeric_limits<double>::epsilon() * at_most_ + lost_weight;
  }

 private:
  double rate_, patience_, stretch_, exponent_, log_scale_, scale_;
  double chance_ = 1, at_most_ = 0, count_ = 0, scalings_ = 0;
};

/// What an arriving call sees of the others, where so many are there.
double load_beside(const Station& station, double calls) {
  return station.sources
             ? station.load * std::max(*station.sources - 1 - calls, 0.0) / *station.sources
             : station.load;
}

void add_free_states(const Station& station, Sums& sums) {
  double weight = 1;
  for (int calls = station.servers; calls > 0 && sums.free < 1 / least_weight; --calls) {
    sums.free += weight *= std::min(calls / load_beside(station, calls - 1), 1e20);
    ++sums.steps;
    const double ratio = (calls - 1) / load_beside(station, calls - 2);
    if (ratio < 1 && weight * ratio < negligible_rest * (1 - ratio) * sums.free) break;
  }
}

/// If no other call hangs up, the wait of a call that stays is exponential at the spare rate s − a.
void add_geometric_queue(const Station& station, Sums& sums) {
  const double spare = station.servers - station.load;
  const double leaving = spare + station.own_patience;
  sums.queued = station.servers / spare;
  sums.wait = sums.queued / leaving;
  sums.started = sums.wait * spare;
  sums.in_time = -sums.started * std::expm1(-leaving * station.within);
  sums.steps += sums.queued;  // the cancellation in the spare rate
}

void add_queue(const Station& station, Sums& sums) {
  const double places = station.places ? *station.places : no_end;
  Births births(station);
  double weight = 1, wait = 0, starts = 1;
  for (double ahead = 0; ahead < places; ++ahead) {
    const double advance = station.servers + ahead * station.patience;
    const double stage = 1 / (advance + station.own_patience);
    wait = (1 + advance * wait) * stage;
    starts *= advance * stage;
    sums.queued += weight;
    sums.wait += weight * wait;
    sums.started += weight * starts;
    if (station.within > 0) {
      sums.in_time += weight * starts * births.next();
      sums.doubt += weight * starts * births.error();
    }
    ++sums.steps;

    // Later ratios are no greater, and each place further back adds at most `stage` to the wait.
    const double ratio =
        load_beside(station, station.servers + ahead) / (advance + station.patience);
    weight *= ratio;
    if (weight == 0 && station.sources) return;
    const double rest = ratio < 1 ? weight / (1 - ratio) : no_end;
    if (station.places ? rest < least_weight * sums.queued
                       : rest < negligible_rest * sums.queued &&
                             rest * (wait + stage / (1 - ratio)) < negligible_rest * sums.wait)
      return;
    if (weight > greatest_weight) sums.scale(1 / std::exchange(weight, 1));
  }
  sums.blocked = weight;
}

/// About how many terms add_queue() takes.
double terms_for(const Station& station) {
  const double excess = station.load - station.servers;
  const double by_service = excess < 0 ? 650 * station.servers / -excess : no_end;
  const double by_patience = station.patience > 0
                                 ? std::max(excess, 0.0) / station.patience +
                                       40 * std::sqrt(station.load / station.patience)
                                 : no_end;
  return std::min({by_service, by_patience, station.places ? *station.places : no_end,
                   station.sources ? *station.sources : no_end});
}

Fate without_end(const Station& station) {
  const double hangs_up = station.own_patience > 0 ? 1 : 0;
  const double served = (1 - hangs_up) * std::min(station.servers / station.load, 1.0);
  const double wait = hangs_up > 0 ? 1 / station.own_patience : no_end;
  return {.blocked = {},
          .abandoned = Range::exactly(hangs_up),
          .served = {served * (1 - 2 * critical_rounding), served * (1 + critical_rounding)},
          .in_time = {},
          .wait = {wait * (1 - critical_rounding), wait * (1 + critical_rounding)}};
}

}  // namespace

Range Fate::of(Measure::Kind kind) const {
  switch (kind) {
    case Measure::Kind::throughput:
      return served;
    case Measure::Kind::attempts:
      return Range::exactly(1);
    case Measure::Kind::failure:
    case Measure::Kind::loss:
      return {blocked.low + abandoned.low, blocked.high + abandoned.high};
    case Measure::Kind::blocking:
      return blocked;
    case Measure::Kind::abandonment:
      return abandoned;
    case Measure::Kind::mean_wait:
      return wait;
    case Measure::Kind::service_level:
      break;
  }
  return in_time;
}

Fate fate_at(const Station& station, double& work) {
  if (station.load == 0 || (station.sources && *station.sources <= station.servers))
    return {.blocked = {}, .abandoned = {}, .served = {1, 1}, .in_time = {1, 1}, .wait = {}};
  const bool geometric = !station.places && !station.sources && station.patience == 0;
  if (geometric && station.load >= station.servers * (1 - critical_rounding))
    return without_end(station);

  const double longest =
      station.own_patience > 0 ? (1 + critical_rounding) / station.own_patience : no_end;
  const Range any{0, 1};
  const Fate unknown{.blocked = station.places ? any : Range{},
                     .abandoned = any,
                     .served = any,
                     .in_time = any,
                     .wait = {0, longest}};
  if (!geometric && terms_for(station) > most_terms) return unknown;
  Sums sums;
  add_free_states(station, sums);
  const double summed = sums.steps;
  geometric ? add_geometric_queue(station, sums) : add_queue(station, sums);
  work += 100 + 10 * (geometric ? summed : sums.steps);

  // This also covers a few roundings in the load, which each step magnifies once.
  const double rounding = (16 * sums.steps + 64) * std::numeric_limits<double>::epsilon();
  if (rounding > 0.1) return unknown;
  const double all = sums.free + sums.queued + sums.blocked;
  // Under a load below 10⁻²⁰ the free states were given too little weight.
  const double floor = load_beside(station, station.servers - 1) < 1e-20 * station.servers ? 0 : 1;
  const auto mean = [&](double sum, double doubt, double most) {
    return Range{std::max(floor * (sum * (1 - rounding) - doubt) / all - lost_weight, 0.0),
                 std::min((sum * (1 + rounding) + doubt) / all + lost_weight, most)};
  };
  const auto good = [&](double sum, double doubt) {
    return Range{std::max(((sums.free + sum) * (1 - rounding) - doubt) / all, 0.0),
                 mean(sums.free + sum, doubt, 1).high};
  };
  return {.blocked = station.places ? mean(sums.blocked, 0, 1) : Range{},
          .abandoned = station.own_patience > 0 && station.places != 0
                           ? mean(station.own_patience * sums.wait, 0, 1)
                           : Range{},
          .served = good(sums.started, 0),
          .in_time = good(sums.in_time, sums.doubt),
          .wait = station.places != 0 ? mean(sums.wait, 0, longest) : Range{}};
}

}  // namespace holdfast
