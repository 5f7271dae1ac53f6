#include <sys/stat.h>
#include <unistd.h>

#include <clocale>
#include <csignal>
#include <iostream>

#include "tools/cli/launcher.hpp"

namespace holdfast {
namespace {

bool prints_to_a_file() {
  struct stat output {};
  return ::fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode);
}

ExitStatus run_together(const std::vector<std::string>& words, Console& console, Team& team) {
  console.cluster = &team;
  const Ending own = attempt(words, console);
  const std::optional<Ending> agreed = team.agree_on(own);
  if (!agreed) {
    console.warn(own.message);
    team.abort(own.status);
  }
  if (team.rank() == 0 && agreed->failed()) console.warn(agreed->message);
  return agreed->status;
}

ExitStatus run_launched(const std::vector<std::string>& words, Console& console,
                        const Launch& launch) {
  const Command* command = command_in(words);
  if (command == nullptr) return run_program(words, console);
  if (launch.has_others()) console.interactive = false;
  if (command->shares_work) {
    if (const std::unique_ptr<Team> team = join_team(launch, console))
      return run_together(words, console, *team);
  } else if (command->run == init_command && launch.rank > 0 && !prints_to_a_file()) {
    // The launcher joins all output, and several copies of a scenario are not one.
    console.warn("init prints from the first process only; set HOLDFAST_MPI=off to print here too");
    return done;
  } else if (launch.rank > 0) {
    console.warn(std::string(command->name) +
                 " does not share its work, so each process does all of it");
  }
  return run_program(words, console);
}

}  // namespace
}  // namespace holdfast

int main(int argc, char** argv) {
  std::setlocale(LC_CTYPE, "C.UTF-8");  // for the width of characters in tables
  std::signal(SIGXFSZ, SIG_IGN);        // a file-size limit is then an error like a full disk
  const std::vector<std::string> words(argv + 1, argv + argc);
  holdfast::Console console{
      .out = std::cout, .err = std::cerr, .interactive = ::isatty(STDERR_FILENO) == 1};
  const std::optional<holdfast::Launch> launch = holdfast::find_launch();
  return launch ? holdfast::run_launched(words, console, *launch)
                : holdfast::run_program(words, console);
}
