#pragma once

#include <optional>
#include <string>
#include <vector>

#include "controller/link/target.hpp"
#include "sim/study/result.hpp"

namespace holdfast {

// Any measure in words and numbers, by its entry in the table of measures.

/// The class measures that can be other than 0, or that have a target.
std::vector<Measure> measures_shown(const Link& link);

/// "throughput", "loss" or "voice blocking".
std::string measure_name(Measure measure, const Link& link);
/// "blocking" or "service level", as a word of its own.
inline std::string kind_name(Measure measure) { return std::string(about(measure).name); }
/// As little of that as tells a table's rows apart.
std::string row_name(Measure measure, const Link& link);
/// "Greatest" or "Least".
std::string worst_word(Measure measure);
/// "Blocking of voice".
std::string title_for(Measure measure, const Link& link);

/// "blocking-voice".
std::string measure_file_name(Measure measure, const Link& link);

/// "1%", "30 s", "80% in 20 s", or "-".
std::string target_text(const Link& link, Measure measure);
/// Rounded towards the worse side, or "-".
std::string proven_text(Measure measure, const std::optional<Bracket>& value);
std::string simulated_text(Measure measure, const Estimate& value);
/// A value without a bracket or an interval.
std::string counted_text(Measure measure, double value);
/// For a value that misses its target: "just over 1%" where both would show alike.
std::string missed_text(const Link& link, Measure measure, double value);
/// With its interval, if it has any width.
std::string observed_text(Measure measure, const Estimate& value);
/// As one of those, by what it rests on; "no end" for an endless wait, and "-" for no value.
std::string value_text(Measure measure, Evidence evidence, const std::optional<Measured>& value);
/// A time with its interval, in a unit that suits it.
std::string time_shown(const Estimate& seconds);

/// For plots: what a value is multiplied by, and the axis's label.
double plot_scale(Measure measure);
/// The target in that scale, if there is one.
std::optional<double> plotted_target(const Link& link, Measure measure);
std::string axis_label(Measure measure);

/// One cell per class, and what they hold.
std::vector<std::string> loads_at(const LinkRates& rates);
std::string loads_title(bool with_queues);

}  // namespace holdfast
