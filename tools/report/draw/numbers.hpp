#pragma once

#include <span>
#include <string>

#include "controller/model/range.hpp"
#include "controller/numeric/bracket.hpp"
#include "sim/stats/estimate.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {

// Numbers with no more digits than are known.

/// One number, or "[low, high]" rounded outwards if the bracket did not converge.
std::string shown(const Bracket& bracket);
/// To no more digits than any of the others has, so that rounding keeps their order.
std::string shown_beside(const Bracket& bracket, std::span<const Bracket> others);
/// "8.845 ± 0.008".
std::string shown(const Estimate& estimate, bool with_sign = false);
/// "0.1 to 0.9", or one number.
std::string shown(Range range);
/// The same in a unit that suits it: "2 to 4.5 d".
std::string shown(Range range, Unit (*unit_for)(double));
/// The times that go with these rates, up to "endless".
std::string mean_times(Range rates);
/// A guarantee: the bracket's low end, rounded down.
std::string at_least(const Bracket& bracket);
/// A ceiling: the bracket's high end, rounded up.
std::string at_most(const Bracket& bracket);
/// A proven share, such as blocking, as a percentage of three digits at most that is rounded up.
/// One that did not converge is "[low, high]".
std::string percent_at_most(const Bracket& share);
/// The same for a share that should be high, so rounded down, and never up to 100%.
std::string percent_at_least(const Bracket& share);
/// The same for a time.
std::string time_at_most(const Bracket& seconds);
/// A share as it was given: "0.1%".
std::string percent_given(double share);
/// The same for a time: "80 min", and not "1.33 h".
std::string time_given(double seconds);
/// A simulated value of at least 0, to four digits at most.
std::string four_digits(const Estimate& value);
/// The same for a share, such as blocking, of calls that may not have come.
std::string share_shown(const Estimate& share, Unit unit = {1, ""});
/// The same as a percentage.
std::string percent_shown(const Estimate& share);
/// A share as a percentage, to two or three digits.
std::string percent(double share);
/// "1,023,218", or "2.5e+35" if too large to be exact.
std::string whole(double count);

/// "1 class", "2 classes".
std::string counted(double count, const std::string& one, const std::string& many);

}  // namespace holdfast
