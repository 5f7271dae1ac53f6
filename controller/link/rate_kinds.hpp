#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "controller/link/link.hpp"
#include "controller/link/rate_table.hpp"

namespace holdfast {

/// A row of the table of rates: those that a class may have, each within a range.
struct RateKind {
  std::string_view key;  ///< in results
  std::vector<double> LinkRates::*list;
  std::uint8_t high;                 ///< its bit in a RateTable
  Range (*range)(const CallClass&);  ///< 0 for a class that lacks it
  /// Gives a class that has this rate another range, whose midpoint is then nominal.
  void (*set)(CallClass&, Range);
};

inline constexpr std::array rate_kinds{
    RateKind{"arrival_rate", &LinkRates::arrival, RateTable::high_arrival,
             [](const CallClass& calls) { return calls.arrival_rate; },
             [](CallClass& calls, Range range) {
               calls.arrival_rate = range;
               calls.nominal_arrival_rate.reset();
             }},
    RateKind{"holding_rate", &LinkRates::holding, RateTable::high_holding,
             [](const CallClass& calls) { return calls.holding_rate; },
             [](CallClass& calls, Range range) {
               calls.holding_rate = range;
               calls.nominal_holding_rate.reset();
             }},
    RateKind{"patience_rate", &LinkRates::patience, RateTable::high_patience,
             [](const CallClass& calls) { return calls.patience(); },
             [](CallClass& calls, Range range) {
               if (calls.waits()) calls.patience_rate = range;
               calls.nominal_patience_rate.reset();
             }},
    RateKind{"retry_rate", &LinkRates::retry, RateTable::high_retry,
             [](const CallClass& calls) { return calls.retry_rate(); },
             [](CallClass& calls, Range range) {
               if (!calls.retry) return;
               calls.retry->rate = range;
               calls.retry->nominal_rate.reset();
             }},
};

/// Those whose lists a LinkRates has on this link.
std::span<const RateKind> rate_kinds_of(const Link& link);

/// The rates, with the nominal ones in place of each list that is left out.
LinkRates completed(const Link& link, LinkRates rates);

}  // namespace holdfast
