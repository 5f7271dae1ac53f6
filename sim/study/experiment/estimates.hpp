#pragma once

#include <functional>
#include <span>

#include "controller/link/admission_policy.hpp"
#include "sim/engine/tally.hpp"
#include "sim/stats/sample.hpp"
#include "sim/study/result.hpp"
#include "sim/traffic/holding_law.hpp"

namespace holdfast {

/// An engine's error in the rates has about so many times that effect on a measure.
inline constexpr double sharpness = 10;

// From the tallies of independent replications to estimates.

Sample per_second(std::span<const Tally> tallies,
                  const std::function<double(const Tally&)>& amount);

/// The mean worth of the calls in service, such as their units or their throughput.
Sample in_service(std::span<const Tally> tallies, const Link& envelope,
                  const std::function<double(const CallClass&)>& worth);

/// Whether these tallies tell a class's measure. Counts alone do not tell a service level with a
/// time.
bool can_tell(const Tally& tally, const Link& link, Measure measure);

/// What is known of a run beside its tallies.
struct Background {
  Columns controls = {};
  /// Per class: the most calls that one spell of refusal is taken to cost; by default 1.
  std::vector<double> spell = {};
  /// Per class: the most calls that fare alike by one stroke of luck; by default 1.
  std::vector<double> lump = {};
  double resolution = 0;              ///< the engine's own relative error
  std::vector<HoldingLaw> laws = {};  ///< of the holding times; none if all are exponential
};

/// Background::spell, where refusals were watched.
std::vector<double> refusal_spells(const Link& envelope, const AdmissionPolicy& policy,
                                   bool is_sampled = false);

/// Background::lump. Short calls fare alike for as long as the long calls in service stay the same.
std::vector<double> lumps_of(const Link& envelope, const std::vector<HoldingLaw>& laws);

/// As is the blocking of a class that never arrives, or always finds a place.
bool is_fixed_by_the_model(const Link& envelope, Measure measure);

/// One class's measure. The interval misses with the given chance, and stays honest when few calls
/// or none were lost or had to wait.
Estimate estimate_of(std::span<const Tally> tallies, const Link& link, Measure measure,
                     double miss = 0.05, const Background& background = {});

/// Rows of a timetable whose calls are counted together, each with a weight of at most 1.
using Pool = std::vector<std::pair<std::size_t, double>>;
std::vector<Pool> pools_of(const Timetable& timetable, Over over);

/// Each class's measures in each pool of a timetable with capacities, with the start and the
/// capacity of its first row. `grew` says whose queue did.
std::vector<Slot> slot_results(std::span<const Tally> tallies, const Link& link,
                               const AdmissionPolicy& policy, const Timetable& timetable,
                               std::span<const Pool> pools, double miss,
                               const std::vector<HoldingLaw>& laws, const std::vector<bool>& grew);
bool has_calls_in(const Timetable& timetable, const Pool& pool, std::size_t k);

/// As estimate_of(), for the loss.
Estimate loss_of(std::span<const Tally> tallies, const Link& link, double miss,
                 const Background& background);

/// See harm_of().
Estimate as_harm(Measure measure, const Estimate& value);

/// Whether a class's backlog grew in all replications alike, far more than by chance.
bool has_grown(std::span<const Tally> tallies, std::size_t k);

/// All but `grows`.
Waits waits_of(std::span<const Tally> tallies, const Link& link, std::size_t k);

}  // namespace holdfast
