#include <unistd.h>

#include <algorithm>
#include <clocale>
#include <csignal>
#include <iostream>

#include "tools/cli/command.hpp"
#include "tools/cli/launcher.hpp"

namespace {

bool shares_work(const std::vector<std::string>& words) {
  const auto has = [&](std::string_view word) {
    return std::ranges::find(words, word) != words.end();
  };
  return !has("--help") && !has("--version") &&
         std::ranges::any_of(holdfast::commands(), [&](const auto& command) {
           return command.run == holdfast::study_command && has(command.name);
         });
}

}  // namespace

int main(int argc, char** argv) {
  std::setlocale(LC_CTYPE, "C.UTF-8");  // for the width of characters in tables
  std::signal(SIGXFSZ, SIG_IGN);        // a file-size limit is then an error like a full disk
  const std::vector<std::string> words(argv + 1, argv + argc);
  holdfast::Console console{std::cout, std::cerr, ::isatty(STDERR_FILENO) == 1};

  std::unique_ptr<holdfast::Launch> launch;
  if (const std::optional<int> rank = holdfast::launched_rank()) {
    if (shares_work(words)) launch = holdfast::join_launch();
    if (!launch && *rank != 0) return holdfast::done;
    if (!launch && shares_work(words))
      console.warn("this holdfast has no MPI support, so one process does all the work");
    console.cluster = launch.get();
    console.interactive = false;
  }
  const holdfast::ExitStatus status = holdfast::run_program(words, console);
  if (launch && status > holdfast::bound_broken) launch->abort(status);
  return status;
}
