#pragma once

#include <span>

#include "tools/cli/inputs.hpp"
#include "tools/formats/logs/log_file.hpp"

namespace holdfast {

/// What a command wants of a log.
struct LogUse {
  bool calls_wait = false;  ///< so a known layout's own waits are read
  bool has_slots = false;   ///< so each call must keep its hour of the day
};

/// The files as one log, read as the log flags say. Its doubts are open.
LogFile read_as_flagged(const Arguments& arguments, std::span<const std::string> files, LogUse use,
                        const Console& console);
/// What was skipped or assumed.
void warn_of_reading(const LogFile& file, const Console& console);

/// Per class, from --mean-holding, which must cover them all.
std::vector<double> mean_holdings(const Arguments& arguments,
                                  const std::vector<std::string>& classes);

std::uint64_t seed_in(const Arguments& arguments);
Hours parse_hours(const std::string& text);

inline constexpr Range times_allowed{1e-6, 2.5e8};
/// In seconds.
double duration_within(const std::string& text, Range allowed);

/// The place of a class that a flag names.
std::size_t class_in_flag(const std::string& name, const std::vector<std::string>& classes);

/// Values of a repeatable flag, each CLASS=VALUE or a bare VALUE for all classes but those
/// that are `exempt`.
template <class Value, class Parse>
std::vector<Value> per_class(const Arguments& arguments, const std::string& flag,
                             const std::vector<std::string>& classes, Value fallback, Parse parse,
                             const std::vector<bool>& exempt = {}) {
  std::vector<Value> values(classes.size(), fallback);
  for (const std::string& text : arguments.values(flag)) {
    about_file("--" + flag, [&] {
      const std::size_t equals = text.rfind('=');
      const Value value = parse(text.substr(equals + 1));
      if (equals != std::string::npos)
        values[class_in_flag(text.substr(0, equals), classes)] = value;
      for (std::size_t k = 0; k < classes.size() && equals == std::string::npos; ++k) {
        if (exempt.empty() || !exempt[k]) values[k] = value;
      }
    });
  }
  return values;
}

}  // namespace holdfast
