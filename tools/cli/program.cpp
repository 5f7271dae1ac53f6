#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <cmath>

#include "tools/cli/command.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

namespace po = boost::program_options;

constexpr int most_threads = 1024;

std::string usage_of(const Command& command) {
  return fmt::format("{}{}{}", command.name, command.files.empty() ? "" : " ",
                     fmt::join(command.files, " "));
}

std::string general_help() {
  std::string text =
      "holdfast: admission policies and capacities with proven bounds, for a link whose rates are\n"
      "known only as ranges, and a simulator that checks them.\n\nCommands:\n";
  for (const Command& command : commands())
    text += fmt::format("  {:<24}{}\n", usage_of(command), command.summary);
  return text +
         "\nTo begin:\n  holdfast init > link.toml\n  holdfast run link.toml --out results\n"
         "  holdfast plan link.toml\n  holdfast size calls.csv\n\n"
         "'holdfast COMMAND --help' lists a command's flags, and 'holdfast --version' the "
         "version.\n"
         "Exit status: 0 done, 1 a bound did not hold in validate, 2 bad input, 3 anything else.\n";
}

std::string help_for(const Command& command) {
  std::string text = fmt::format("holdfast {}: {}\n\nFlags:\n", usage_of(command), command.summary);
  for (const auto& [name, value, help] : command.flags) {
    text += fmt::format("  {:<28}{}\n", fmt::format("--{} {}", name, value != nullptr ? value : ""),
                        help);
  }
  return text;
}

std::vector<po::option> parse_options(const Command& command,
                                      const std::vector<std::string>& words) {
  po::options_description description;
  std::vector<std::string> names;
  for (const Flag& flag : command.flags) {
    description.add_options()(flag.name, new po::untyped_value(flag.value == nullptr), "");
    names.push_back(fmt::format("--{}", flag.name));
  }
  try {
    const int style = po::command_line_style::unix_style & ~po::command_line_style::allow_guessing;
    return po::command_line_parser(words).options(description).style(style).run().options;
  } catch (const po::unknown_option& error) {
    const std::string given = error.get_option_name().substr(0, error.get_option_name().find('='));
    throw InvalidInput(fmt::format("{} has no flag {}; {}", command.name, in_quotes(given),
                                   suggestion(given, names)));
  } catch (const po::error& error) {
    throw InvalidInput(fmt::format("{}; see 'holdfast {} --help'", error.what(), command.name));
  }
}

Arguments parse(const Command& command, const std::vector<std::string>& words) {
  Arguments arguments{.command = command.name,
                      .as_typed = fmt::format("holdfast {}", command.name)};
  for (const po::option& option : parse_options(command, words)) {
    const std::string& flag = option.string_key;
    (flag.empty() ? arguments.files : arguments.flags[flag])
        .push_back(option.value.empty() ? "" : option.value[0]);
    if (flag == "json" || flag == "out" || flag == "threads" || flag == "resume" ||
        flag == "verbose" || flag == "details")
      continue;
    for (const std::string& token : option.original_tokens)
      arguments.as_typed += " " + for_shell(token);
  }
  const bool takes_more = !command.files.empty() && command.files.back().ends_with("...");
  if (takes_more ? arguments.files.size() < command.files.size()
                 : arguments.files.size() != command.files.size()) {
    throw InvalidInput(
        fmt::format("{} file name(s) were given; the form is 'holdfast {} [FLAGS]', to {}",
                    arguments.files.size(), usage_of(command), command.summary));
  }
  return arguments;
}

bool asks(const std::vector<std::string>& words, const char* word) {
  return std::ranges::find(words, word) != words.end();
}

bool asks_for_help(const std::vector<std::string>& words) {
  return asks(words, "--help") || asks(words, "-h") || (!words.empty() && words[0] == "help");
}

const Command* first_named(const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    const auto command = std::ranges::find(commands(), word, &Command::name);
    if (command != commands().end()) return &*command;
  }
  return nullptr;
}

ExitStatus dispatch(std::vector<std::string> words, const Console& console) {
  if (asks(words, "--version")) {
    console.out << "holdfast " HOLDFAST_VERSION "\n";
    return done;
  }
  const Command* command = first_named(words);
  if (asks_for_help(words)) {
    console.out << (command == nullptr ? general_help() : help_for(*command));
    return done;
  }
  if (words.empty()) {
    console.err << general_help();
    return bad_input;
  }
  if (command == nullptr) {
    std::vector<std::string> names;
    for (const Command& known : commands()) names.emplace_back(known.name);
    throw InvalidInput(
        fmt::format("{} is not a command; {}", in_quotes(words[0]), suggestion(words[0], names)));
  }
  words.erase(std::ranges::find(words, command->name));
  const Arguments arguments = parse(*command, words);

  const std::optional<int> asked = arguments.read(
      "threads", [](const std::string& text) { return whole_number(text, 1, most_threads); });
  // The steps of several solvers at once could not be followed.
  const int threads =
      arguments.has("verbose") ? 1 : asked.value_or(tbb::this_task_arena::max_concurrency());
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism,
                                  static_cast<std::size_t>(threads));
  return tbb::task_arena(threads).execute([&] { return command->run(arguments, console); });
}

}  // namespace

void Console::warn(std::string_view text) const { err << "holdfast: " << printable(text) << '\n'; }

Source Console::source(const std::string& name) const {
  const auto given = std::ranges::find(inputs, name, &Source::name);
  return given != inputs.end() ? *given : Source{name};
}

std::string for_shell(const std::string& word) {
  const auto plain = [](char c) {
    return is_letter(c) || is_digit(c) ||
           std::string_view("-_./=+:,%").find(c) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

int whole_number(const std::string& text, int least, int most) {
  const std::optional<double> value = plain_number(trimmed(text));
  if (!value || *value != std::floor(*value) || *value < least || *value > most) {
    throw InvalidInput(
        fmt::format("{} must be a whole number from {} to {}", in_quotes(text), least, most));
  }
  return static_cast<int>(*value);
}

const Command* command_in(const std::vector<std::string>& words) {
  return asks(words, "--version") || asks_for_help(words) ? nullptr : first_named(words);
}

Ending attempt(const std::vector<std::string>& words, const Console& console) {
  try {
    const ExitStatus status = dispatch(words, console);
    if (!console.out.flush())
      throw std::runtime_error("cannot write to standard output; make room, or send it elsewhere");
    return {status};
  } catch (const Question& question) {
    return {bad_input, question.what(), question.choices()};
  } catch (const InvalidInput& error) {
    return {bad_input, error.what()};
  } catch (const std::bad_alloc&) {
    return {other_failure,
            "out of memory; try --threads 1, solver.dependent = false, or a smaller model"};
  } catch (const std::exception& error) {
    return {other_failure, error.what()};
  }
}

ExitStatus run_program(const std::vector<std::string>& words, const Console& console) {
  const Ending ending = attempt(words, console);
  if (!ending.message.empty()) console.warn(ending.message);
  console.err << ending.choices;
  return ending.status;
}

}  // namespace holdfast
