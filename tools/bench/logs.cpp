#include <fmt/format.h>

#include <fstream>

#include "sim/traffic/random.hpp"
#include "tools/bench/measure.hpp"
#include "tools/formats/text/time_text.hpp"

namespace holdfast::bench {
namespace {

/// A call every three seconds, out of order as a switch writes them.
std::string write_log(const Workshop& workshop, int rows) {
  std::string path = workshop.path(fmt::format("{}.csv", rows));
  std::ofstream file(path);
  SplitMix64 random(1);
  file << "start,duration,type,call\n";
  for (int row = 0; row < rows; ++row) {
    const auto duration = static_cast<Microseconds>(1 + random() % 300);
    const Microseconds start = (1'700'000'000 + 3LL * row - duration) * one_second;
    file << fmt::format("{},{},{},{}\n", timestamp_text(start), duration,
                        random() % 8 == 0 ? "b" : "a", row);
  }
  return path;
}

}  // namespace

void bench_logs(Scores& scores) {
  constexpr int rows = 10'000'000;
  const Workshop workshop;
  const std::string small = write_log(workshop, rows / 10);
  const std::string large = write_log(workshop, rows);
  const std::string scenario = workshop.write("link.toml", scenario_text(w1()));
  for (const std::vector<std::string>& command :
       {std::vector<std::string>{"fit"}, {"fit", "--call-id", "call"}, {"replay", scenario}}) {
    const bool merging = command.size() == 3;
    const int most_bytes = merging ? 64 : 40;
    const auto run_on = [&](const std::string& log) {
      std::vector<std::string> words = command;
      words.insert(words.end(), {log, "--class", "type"});
      return workshop.run(words);
    };
    std::vector<double> ratios, seconds, bytes;
    for (int round = 0; round < 3; ++round) {
      const Usage usage = run_on(large);
      ratios.push_back(usage.cpu_seconds / run_on(small).cpu_seconds);
      seconds.push_back(usage.cpu_seconds);
      bytes.push_back(usage.megabytes * 1e6 / rows);
    }
    scores.add(fmt::format("{} on 10 million rows, time over 1 million",
                           merging ? "fit with merging" : command[0]),
               fmt::format("{:.1f}x ({:.1f} s)", median(ratios), median(seconds)), "about 10x",
               median(ratios) <= 12);
    scores.add("  its memory per call", fmt::format("{:.0f} bytes", median(bytes)),
               fmt::format("{} bytes", most_bytes), median(bytes) <= most_bytes);
  }
  // The plans of one class take no time to speak of, so they are not taken off.
  for (const std::vector<std::string>& target :
       {std::vector<std::string>{"--max-blocking", "1%"},
        {"--service-level", "80%/20s", "--mean-patience", "5min"}}) {
    const auto seconds_of_command = [&](const char* command) {
      std::vector<std::string> words{command, large};
      words.insert(words.end(), target.begin(), target.end());
      return workshop.run(words).cpu_seconds;
    };
    const double seconds = seconds_of_command("size"), ratio = seconds / seconds_of_command("fit");
    scores.add(fmt::format("size with {} on them, time over fit's", target[0]),
               fmt::format("{:.1f}x ({:.1f} s)", ratio, seconds), "3x", ratio <= 3);
  }
}

}  // namespace holdfast::bench
