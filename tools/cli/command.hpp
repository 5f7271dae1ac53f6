#pragma once

#include <map>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "sim/study/context.hpp"
#include "tools/cli/product.hpp"
#include "tools/formats/text/source.hpp"

namespace holdfast {

enum ExitStatus { done = 0, bound_broken = 1, bad_input = 2, other_failure = 3 };

/// A command line, checked against its command's flags.
struct Arguments {
  std::string command;
  std::vector<std::string> files = {};
  std::map<std::string, std::vector<std::string>> flags = {};
  std::string as_typed;  ///< without the flags that cannot change a result

  bool has(const std::string& flag) const { return flags.contains(flag); }
  std::optional<std::string> value(const std::string& flag) const {
    return has(flag) ? std::optional(flags.at(flag).back()) : std::nullopt;
  }
  std::vector<std::string> values(const std::string& flag) const {
    return has(flag) ? flags.at(flag) : std::vector<std::string>();
  }
  /// Calls parse(value) if the flag is there, and names the flag in any InvalidInput from it.
  template <class Parse>
  auto read(const std::string& flag, Parse parse) const -> std::optional<decltype(parse(flag))> {
    try {
      return has(flag) ? std::optional(parse(flags.at(flag).back())) : std::nullopt;
    } catch (const InvalidInput& error) {
      throw InvalidInput("--" + flag + ": " + error.what());
    }
  }
};

/// Where a command speaks, and with whom it shares its work.
struct Console {
  std::ostream& out;
  std::ostream& err;
  bool interactive = false;  ///< `err` is a terminal, which can show progress
  Cluster* cluster = nullptr;
  /// Gets every report of progress, from any thread. It may throw to end the work.
  std::function<void(std::string_view)> watcher = nullptr;
  std::function<void()> checkpoint = nullptr;   ///< the same, and called more often
  std::vector<Source> inputs = {};              ///< in memory, in place of files of their names
  std::function<void(Product)> keep = nullptr;  ///< gets what the command has made
  /// A program's own controllers for a link. They come after the scenario's policies.
  std::function<std::vector<PolicyChoice>(const Link&)> controllers = nullptr;

  void warn(std::string_view text) const;
  Source source(const std::string& name) const;
};

struct Flag {
  const char* name;
  const char* value;  ///< null for a switch
  const char* help;
};

struct Command {
  const char* name;
  std::vector<std::string> files;
  const char* summary;
  std::vector<Flag> flags;
  ExitStatus (*run)(const Arguments&, const Console&);
  bool shares_work = false;  ///< between the processes of an MPI launcher
};

const std::vector<Command>& commands();

/// solve, run, compare, validate and plan, which all work through a scenario's points.
ExitStatus study_command(const Arguments& arguments, const Console& console);
ExitStatus schedule_command(const Arguments& arguments, const Console& console);
ExitStatus size_command(const Arguments& arguments, const Console& console);
ExitStatus fit_command(const Arguments& arguments, const Console& console);
ExitStatus replay_command(const Arguments& arguments, const Console& console);
ExitStatus export_command(const Arguments& arguments, const Console& console);
ExitStatus init_command(const Arguments& arguments, const Console& console);

/// Input that can be read in several ways.
class Question : public InvalidInput {
 public:
  Question(const std::string& message, std::string choices)
      : InvalidInput(message), choices_(std::make_shared<std::string>(std::move(choices))) {}
  /// Printable lines.
  const std::string& choices() const { return *choices_; }

 private:
  std::shared_ptr<const std::string> choices_;  // so that a copy cannot throw
};

struct Ending {
  ExitStatus status = done;
  std::string message = {};  ///< why it failed
  std::string choices = {};  ///< printable lines that follow it

  bool failed() const { return status == bad_input || status == other_failure; }
};

/// The command that the words ask to run; null for help, the version, or no command.
const Command* command_in(const std::vector<std::string>& words);
/// The whole program, but for its process: `words` are the arguments after the program's name.
Ending attempt(const std::vector<std::string>& words, const Console& console);
/// The same, with any message said.
ExitStatus run_program(const std::vector<std::string>& words, const Console& console);

/// In quotes, if a shell needs them.
std::string for_shell(const std::string& word);
/// A whole number within limits, as a flag's value.
int whole_number(const std::string& text, int least, int most);

}  // namespace holdfast
