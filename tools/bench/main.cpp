#include <algorithm>
#include <iostream>

#include "tools/bench/measure.hpp"

int main(int argc, char** argv) try {
  using namespace holdfast::bench;
  using Part = std::pair<std::string, void (*)(Scores&)>;
  const std::vector<Part> parts{{"engines", bench_engines},
                                {"scaling", bench_scaling},
                                {"solver", bench_solver},
                                {"million", bench_million},
                                {"drift", bench_drift},
                                {"coverage", bench_coverage},
                                {"logs", bench_logs},
                                {"plans", bench_plans},
                                {"classes", bench_classes},
                                {"workloads", bench_workloads},
                                {"adaptive", bench_adaptive},
                                {"pace", bench_pace},
                                {"ten-million", bench_ten_million},
                                {"queues", bench_queues},
                                {"queue-coverage", bench_queue_coverage},
                                {"large-plans", bench_large_plans},
                                {"simulated-plans", bench_simulated_plans},
                                {"schedules", bench_schedules},
                                {"ordinary", bench_ordinary},
                                {"large-ordinary", bench_large_ordinary},
                                {"rare-coverage", bench_rare_coverage}};
  const std::vector<std::string> chosen(argv + 1, argv + argc);
  for (const std::string& name : chosen) {
    if (std::ranges::find(parts, name, &Part::first) != parts.end()) continue;
    std::cerr << "usage: holdfast-bench [PART ...], with parts from:";
    for (const Part& part : parts) std::cerr << ' ' << part.first;
    std::cerr << '\n';
    return 2;
  }
  Scores scores;
  for (const auto& [name, measure] : parts) {
    if (!chosen.empty() && std::ranges::find(chosen, name) == chosen.end()) continue;
    std::cerr << "measuring " << name << '\n';
    measure(scores);
  }
  std::cout << scores.text();
} catch (const std::exception& error) {
  std::cerr << "holdfast-bench: " << error.what() << '\n';
  return 3;
}
