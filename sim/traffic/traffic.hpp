#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "controller/link/changing_rates.hpp"
#include "controller/link/rate_table.hpp"
#include "sim/traffic/regime.hpp"

namespace holdfast {

/// All rates are drawn anew from their ranges after exponential times.
struct RedrawnRates {
  double dwell = 0;
  bool corners = false;
};

/// A draw above the cap on the load is made again, up to this often.
inline constexpr int most_draws = 32;
/// A corner that lies on the cap must count as within it, in single precision too.
inline constexpr double cap_slack = 1 + 1e-6;

using ReactiveRates = std::shared_ptr<const RateTable>;

/// A regime made definite for one policy: all that an engine is told about the rates.
using Traffic = std::variant<LinkRates, RedrawnRates, ReactiveRates, Timetable, Phases, PacedRates>;

/// If the rates change after exponential times: the least mean of those.
std::optional<double> dwell_of(const Traffic& traffic);
/// Whether the rates depend on what the link does.
bool follows_state(const Traffic& traffic);

/// The regime's own dwell, or else its kind's default. Nothing for a kind that has none.
std::optional<double> dwell_of(const Link& link, const Regime& regime);
/// Of a markov regime.
Phases phases_of(const Link& link, const Regime& regime);

/// Each row of a timetable with capacities is a slot, and has results of its own.
inline constexpr std::size_t most_slots = 2016;
/// 0 for any other traffic.
std::size_t slots_of(const Traffic& traffic);

/// The link with its ranges replaced by the least and greatest rates that this traffic takes, and
/// with the greatest capacity.
Link envelope(const Link& link, const Traffic& traffic);

/// An upper bound on the rate of all events together, in any likely state.
double busiest_rate(const Link& envelope);

/// A number of calls in service that the class passes with a chance under 10⁻²⁰, on any link
/// where it does not wait.
double most_calls(const CallClass& calls);

/// The greatest total departure rate that the capacity and most_calls() allow.
double most_departures(const Link& envelope, const std::vector<double>& holding);

/// A rate of one class's retries that is seldom passed.
double usual_retries(const Link& envelope, const CallClass& calls);

/// A total rate of hang-ups that is seldom passed.
double usual_hang_ups(const Link& envelope);

/// A dwell far above (slow) or far below (fast) the link's own timescales.
double default_dwell(const Link& link, Regime::Kind kind);

}  // namespace holdfast
