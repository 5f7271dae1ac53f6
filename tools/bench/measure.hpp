#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "sim/engine/engine.hpp"
#include "tools/bench/baselines.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast::bench {

/// Capacity 5 with two classes, and capacity 100 with three weighted ones; both at ±20%.
Link w1();
Link w2();
/// Three classes whose load grows with the capacity: 45 has 2,015 states and 390 a million.
Link lattice(int capacity);
/// The link of scenarios/voice-and-video.toml.
Link voice_and_video();
std::string link_text(const Link& link);
/// With the max–min policy and no dependent bounds. It ends within [solver].
std::string scenario_text(const Link& link);

double cpu_seconds(const std::function<void()>& work);
double median(std::vector<double> values);

using Baseline = double (*)(const Workload&, std::uint64_t);
/// Events per second of CPU time, at the nominal rates.
double baseline_speed(Baseline baseline, const Link& link);

/// The same for one batch of an engine, over so many simulated seconds.
double engine_speed(Engine& engine, const Link& link, const Traffic& traffic, double seconds,
                    bool is_timed = false);

struct Usage {
  double cpu_seconds = 0;
  double megabytes = 0;
};

/// Medians of runs on one thread.
struct Cost {
  double events = 0;  ///< baseline events
  Usage usage;
};

/// The least share of 95% intervals that may hold the truth: three standard errors below.
double least_coverage(int runs);

/// A scratch folder in which to run the holdfast program.
class Workshop {
 public:
  Workshop();
  ~Workshop();
  Workshop(const Workshop&) = delete;
  Workshop& operator=(const Workshop&) = delete;

  std::string path(const std::string& name) const { return (folder_ / name).string(); }
  std::string write(const std::string& name, const std::string& content) const;
  /// Its standard output goes to the file "out".
  Usage run(std::vector<std::string> words) const;
  /// Of a command with --json.
  Cost cost_of(const std::string& command, const std::string& file, int rounds = 3) const;

 private:
  std::filesystem::path folder_;
};

/// The benchmark's table.
class Scores {
 public:
  void add(const std::string& what, const std::string& measured, const std::string& target,
           bool met);
  void note(const std::string& what, const std::string& measured);
  std::string text() const { return terminal_text({{"Medians of interleaved runs", {}, table_}}); }

 private:
  Table table_{"lrrl", {"what", "measured", "target", ""}, {}};
};

void bench_engines(Scores& scores);
void bench_scaling(Scores& scores);
void bench_solver(Scores& scores);
void bench_million(Scores& scores);
void bench_ten_million(Scores& scores);
void bench_workloads(Scores& scores);
void bench_classes(Scores& scores);
void bench_adaptive(Scores& scores);
void bench_pace(Scores& scores);
void bench_plans(Scores& scores);
void bench_drift(Scores& scores);
void bench_coverage(Scores& scores);
void bench_rare_coverage(Scores& scores);
void bench_large_plans(Scores& scores);
void bench_simulated_plans(Scores& scores);
void bench_schedules(Scores& scores);
void bench_ordinary(Scores& scores);
void bench_large_ordinary(Scores& scores);
void bench_logs(Scores& scores);
void bench_queues(Scores& scores);
void bench_queue_coverage(Scores& scores);

}  // namespace holdfast::bench
