// With HOLDFAST_TEST_SECONDS, a test ends well once it has had that much CPU time. That is for the
// sanitizers, which stop at a fault by themselves, and make a test's many rounds ten times as slow.
// The ordinary build runs every test to its end.

#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <string>

namespace {

[[maybe_unused]] const bool is_sliced = [] {
  const char* seconds = std::getenv("HOLDFAST_TEST_SECONDS");
  if (seconds == nullptr) return false;
  std::signal(SIGPROF, [](int) { _exit(0); });
  const itimerval slice{.it_interval = {},
                        .it_value = {.tv_sec = std::stoi(seconds), .tv_usec = 0}};
  return setitimer(ITIMER_PROF, &slice, nullptr) == 0;
}();

}  // namespace
