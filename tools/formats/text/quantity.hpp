#pragma once

#include <optional>
#include <string_view>

namespace holdfast {

// The parse functions throw InvalidInput with the cause and the mend. Callers add the place.

enum class DecimalMark { unknown, point, comma };

/// A finite number in plain or scientific notation, with a decimal point and nothing around it.
std::optional<double> plain_number(std::string_view text);

/// The decimal mark that this number can only have, if any. "1,234" has none, "1,5" a comma.
DecimalMark decimal_mark_of(std::string_view number);
/// Whether its one mark could be a decimal mark or a thousands separator, as in "1,234".
bool is_ambiguous_number(std::string_view number);

/// A number with either decimal mark, and perhaps thousands separators. If the mark is unknown,
/// "1.234" has a decimal point and "1,234" is refused.
double parse_number(std::string_view text, DecimalMark mark = DecimalMark::unknown);

/// How many seconds a unit such as "min" or "Hours" stands for.
std::optional<double> unit_of_time(std::string_view name);
/// The reverse: "hours" for 3600.
std::string_view name_of_unit(double seconds);

/// In seconds: "90", "2 min", "1h 30min", "0:01:30", "1-02:00:00", "PT90S". A bare number counts in
/// `unit`s.
double parse_duration(std::string_view text, DecimalMark mark = DecimalMark::unknown,
                      double unit = 1);
/// Per second: "0.5", "30/min", "1800 per hour", "12 calls / 5 min".
double parse_rate(std::string_view text);
/// "20" and "20 %" both give 20.
double parse_percent(std::string_view text);
/// "0.25" and "25%" both give 0.25.
double parse_share(std::string_view text, DecimalMark mark = DecimalMark::unknown);
/// A share from 0 to 1, or yes, no, true or false.
double parse_probability(std::string_view text);

}  // namespace holdfast
