#include "tools/cli/progress.hpp"

#include <fmt/format.h>

#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::string_view clear_line = "\r\x1b[K";

}  // namespace

Progress::~Progress() {
  if (shown_) console_.err << clear_line << std::flush;
}

void Progress::show(std::string_view text) {
  if (console_.watcher) console_.watcher(text);
  if (!console_.interactive) return;
  const std::scoped_lock lock(mutex_);
  const double now = clock_.seconds();
  if (now < next_) return;
  next_ = now + 0.1;
  shown_ = true;
  // With wrapping off, a long line cannot leave its start behind.
  console_.err << fmt::format("{}\x1b[?7l{:.0f} s  {}\x1b[?7h", clear_line, now, printable(text))
               << std::flush;
}

void Progress::keep(const std::vector<std::string>& lines) {
  if (!console_.interactive) return;
  const std::scoped_lock lock(mutex_);
  for (const std::string& line : lines) console_.err << clear_line << printable(line) << '\n';
  console_.err << std::flush;
}

Context Progress::context(bool verbose, const std::string& prefix) {
  Context context;
  context.checkpoint = console_.checkpoint;
  if (console_.cluster != nullptr) context.checkpoint = [this] { console_.cluster->check(); };
  if (verbose) {
    context.trace = [this, prefix](std::string_view label, const Step& step) {
      console_.err << printable(fmt::format("{}{}: {}: R = {:.10g}, answer in [{:.10g}, {:.10g}]",
                                            prefix, label, step.what, step.value, step.proven.low,
                                            step.proven.high))
                   << '\n';
    };
  } else if (console_.interactive || console_.watcher) {
    context.progress = [this, prefix](std::string_view text) { show(prefix + std::string(text)); };
  }
  return context;
}

}  // namespace holdfast
