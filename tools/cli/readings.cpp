#include "tools/cli/readings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/cli/fitting.hpp"
#include "tools/formats/text/byte_reader.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {
namespace {

std::string as_typed(const Doubt::Way& way) {
  std::string text;
  for (const auto& [flag, value] : way.flags)
    text += fmt::format("{}--{} {}", text.empty() ? "" : " ", flag, for_shell(value));
  return text;
}

Arguments with_flags(Arguments arguments, const Doubt::Way& way) {
  for (const auto& [flag, value] : way.flags) arguments.flags[flag].push_back(value);
  return arguments;
}

void follow(const Doubt& doubt, Arguments& arguments, std::vector<std::string>& reasons) {
  const Doubt::Way& way = doubt.ways[doubt.likeliest];
  reasons.push_back(fmt::format("{}: {}, as with {}", doubt.cause, way.meaning, as_typed(way)));
  arguments = with_flags(arguments, way);
}

class Readings {
 public:
  /// A pipe can be read only once, so it is kept in memory.
  Readings(std::span<const std::string> files, LogUse use, const Console& console)
      : files_(files), use_(use), console_(console) {
    for (const std::string& name : files) {
      if (Source source = rereadable(console.source(name)); source.bytes)
        console_.inputs.push_back(std::move(source));
    }
  }

  /// Follows each doubt that has one way, by adding its flags, and why to `reasons`.
  LogFile read(Arguments& arguments, std::vector<std::string>& reasons) const;
  /// Throws Question if the ways disagree.
  void compare(const Doubt& doubt, const LogFile& first, const Arguments& arguments) const;

 private:
  std::span<const std::string> files_;
  LogUse use_;
  Console console_;
};

LogFile Readings::read(Arguments& arguments, std::vector<std::string>& reasons) const {
  while (true) {
    LogFile file = read_as_flagged(arguments, files_, use_, console_);
    // What follows a doubt about the rates was found under a guess.
    const auto settled = std::ranges::find_if(file.doubts, [](const Doubt& doubt) {
      return doubt.ways.size() == 1 || doubt.changes_rates;
    });
    if (settled == file.doubts.end() || settled->ways.size() > 1) return file;
    follow(*settled, arguments, reasons);
  }
}

void Readings::compare(const Doubt& doubt, const LogFile& first, const Arguments& arguments) const {
  Table table{"lrl", {"with", "capacity", "if"}, {}};
  std::vector<double> capacities;
  for (const Doubt::Way& way : doubt.ways) {
    Arguments own = with_flags(arguments, way);
    own.flags.erase("capacity");
    std::vector<std::string> reasons;
    std::string capacity = "?";
    try {
      const Fitting fitting(own, &way == doubt.ways.data() ? first : read(own, reasons));
      capacity = whole(capacities.emplace_back(fitting.fit().needs.enough));
    } catch (const InvalidInput&) {
      // The log cannot be read or fitted in this way. That rules out any way but the one at hand.
      if (&way != doubt.ways.data() && !doubt.changes_rates) continue;
    }
    table.rows.push_back({as_typed(way), capacity, way.meaning});
  }
  if (table.rows.size() < 2 ||
      (!doubt.changes_rates && capacities.size() == table.rows.size() &&
       capacities_agree(std::ranges::min(capacities), std::ranges::max(capacities))))
    return;
  throw Question(
      fmt::format("{}: {}, and the answer depends on that. Add the flag that fits{}", first.name,
                  doubt.cause, doubt.advice.empty() ? "" : ". " + doubt.advice),
      terminal_text({{"", {}, table}}));
}

}  // namespace

LogFile open_log(const Arguments& arguments, std::span<const std::string> files, LogUse use,
                 const Console& console) {
  const Readings readings(files, use, console);
  Arguments own = arguments;
  std::vector<std::string> reasons;
  while (true) {
    LogFile file = readings.read(own, reasons);
    const auto open = std::ranges::find_if(file.doubts, [&](const Doubt& doubt) {
      readings.compare(doubt, file, own);
      return doubt.likeliest > 0;
    });
    if (open != file.doubts.end()) {
      follow(*open, own, reasons);
      continue;
    }
    for (const std::string& reason : reasons) file.note(reason);
    return file;
  }
}

}  // namespace holdfast
