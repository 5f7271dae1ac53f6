#include "tools/bench/measure.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <fstream>

namespace holdfast::bench {
namespace {

CallClass uncertain(const char* name, int size, double arrival, double holding, double weight) {
  return {name, size, Range::around(arrival, 20), Range::around(1 / holding, 20), weight};
}

double seconds_in(timeval time) {
  return static_cast<double>(time.tv_sec) + 1e-6 * static_cast<double>(time.tv_usec);
}

}  // namespace

Link w1() { return {5, {uncertain("a", 1, 0.45, 60, 1), uncertain("b", 2, 0.5, 60, 2)}}; }

Link w2() {
  return {100,
          {uncertain("a", 1, 0.6, 60, 1), uncertain("b", 4, 0.15, 60, 12),
           uncertain("c", 10, 0.05, 60, 60)}};
}

Link lattice(int capacity) {
  const double scale = capacity / 180.0;
  return {capacity,
          {uncertain("a", 1, 1.6 * scale, 60, 1), uncertain("b", 2, 0.4 * scale, 120, 2),
           uncertain("c", 5, 0.064 * scale, 300, 5)}};
}

Link voice_and_video() {
  return {16,
          {{"voice", 1, Range::around(0.5, 50), Range::around(1.0 / 60, 50)},
           {"video", 4, Range::around(1.0 / 60, 50), Range::around(1.0 / 240, 50), 5}}};
}

std::string link_text(const Link& link) {
  std::string text = fmt::format("[link]\ncapacity = {}\n", link.capacity);
  for (const CallClass& calls : link.classes) {
    text += fmt::format(
        "[[class]]\nname = '{}'\nsize = {}\nweight = {}\narrival_rate = [{}, {}]\nholding_rate = "
        "[{}, {}]\n",
        calls.name, calls.size, calls.reward(), calls.arrival_rate.low, calls.arrival_rate.high,
        calls.holding_rate.low, calls.holding_rate.high);
  }
  return text;
}

std::string scenario_text(const Link& link) {
  return link_text(link) + "[[policy]]\nkind = 'maxmin'\n[solver]\ndependent = false\n";
}

double cpu_seconds(const std::function<void()>& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

double baseline_speed(Baseline baseline, const Link& link) {
  constexpr std::uint64_t events = 5'000'000;
  Workload workload{link.capacity, {}, link.nominal_rates().arrival, link.nominal_rates().holding};
  for (const CallClass& calls : link.classes) workload.size.push_back(calls.size);
  return events / cpu_seconds([&] {
           if (!(baseline(workload, events) > 0))
             throw std::runtime_error("a baseline carried no calls");
         });
}

double engine_speed(Engine& engine, const Link& link, const Traffic& traffic, double seconds,
                    bool is_timed) {
  const auto batch = engine.start(traffic, {});
  std::vector<Tally> tallies(engine.batch_size(), Tally(link, is_timed));
  const double taken = cpu_seconds([&] { batch->advance(seconds, tallies); });
  double events = 0;
  for (const Tally& tally : tallies) events += tally.events;
  return events / taken;
}

Workshop::Workshop() {
  std::string name = (std::filesystem::temp_directory_path() / "holdfast-bench-XXXXXX").string();
  if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make a temporary folder");
  folder_ = name;
}

Workshop::~Workshop() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Workshop::write(const std::string& name, const std::string& content) const {
  std::ofstream(path(name)) << content;
  return path(name);
}

Usage Workshop::run(std::vector<std::string> words) const {
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe");
  // GNU time is small, so the peak that it reports is the program's own and not this process's.
  words.insert(words.begin(), {"time", "-f", "%M", "-o", path("peak"),
                               (self.parent_path() / "holdfast").string()});
  std::vector<char*> argv;
  argv.reserve(words.size() + 1);
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  const std::string out = path("out");
  posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, out.c_str(), O_WRONLY | O_CREAT | O_TRUNC,
                                   0600);
  posix_spawn_file_actions_addopen(&quiet, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  pid_t child = 0;
  const int error = posix_spawnp(&child, argv[0], &quiet, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&quiet);
  int status = 0;
  rusage usage{};
  if (error != 0 || ::wait4(child, &status, 0, &usage) < 0 || status != 0)
    throw std::runtime_error("running holdfast under GNU time failed");
  double kilobytes = 0;
  std::ifstream(path("peak")) >> kilobytes;
  return {seconds_in(usage.ru_utime) + seconds_in(usage.ru_stime), kilobytes * 1024 / 1e6};
}

Cost Workshop::cost_of(const std::string& command, const std::string& file, int rounds) const {
  std::vector<double> events, seconds, megabytes;
  for (int round = 0; round < rounds; ++round) {
    const double before = baseline_speed(direct_baseline, w2());
    const Usage usage = run({command, file, "--threads", "1", "--json"});
    events.push_back(usage.cpu_seconds * (before + baseline_speed(direct_baseline, w2())) / 2);
    seconds.push_back(usage.cpu_seconds);
    megabytes.push_back(usage.megabytes);
  }
  return {median(events), {median(seconds), median(megabytes)}};
}

double least_coverage(int runs) { return 0.95 - 3 * std::sqrt(0.95 * 0.05 / runs); }

void Scores::add(const std::string& what, const std::string& measured, const std::string& target,
                 bool met) {
  table_.rows.push_back({what, measured, target, met ? "met" : "MISSED"});
}

void Scores::note(const std::string& what, const std::string& measured) {
  table_.rows.push_back({what, measured, "", ""});
}

}  // namespace holdfast::bench
