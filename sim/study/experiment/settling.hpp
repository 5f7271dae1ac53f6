#pragma once

#include "sim/study/scenario.hpp"
#include "sim/traffic/traffic.hpp"

// What the rates alone tell of a run before it starts. These are guesses that lengthen runs, and
// slower modes are for the tests of steadiness to find.
namespace holdfast {

/// The least seconds in which each of so many replications can be trusted to show what the link
/// does.
double shortest_run(const Scenario& scenario, const Traffic& traffic, const Rule& rule,
                    double replications);

/// Whether the link forgets its start in a small part of the timetable's period, even at its peak.
bool forgets_within_period(const Scenario& scenario, const Timetable& timetable);

/// About how many calls wait once the link has settled, if it is overloaded. Queues that grow for
/// ever do not count.
double standing_queue(const Scenario& scenario, const Traffic& traffic);

/// The link at the traffic's mean rates, but for its capacity. A class with sources gets the rate
/// at which it is likely to call.
Link mean_link(const Link& link, const Traffic& traffic);
double mean_capacity(const Link& link, const Traffic& traffic);

}  // namespace holdfast
