#pragma once

#include <optional>

#include "sim/engine/engine.hpp"
#include "sim/study/scenario.hpp"

namespace holdfast {

/// What a replication's state is. All but the last are the vector engine's.
enum class Kernel { counts, workloads, waiting_calls, events };

inline EngineKind engine_kind(Kernel kernel) {
  return kernel == Kernel::events ? EngineKind::event : EngineKind::vector;
}
/// Whether it follows each call, and so knows how long each waited.
inline bool is_timed(Kernel kernel) { return kernel != Kernel::counts; }

bool has_timed_service_level(const Link& link);

/// A policy under some traffic.
struct Subject {
  const Control& control;
  const Traffic& traffic;
};

/// The fastest kernel that runs all these and tells every measure, or the event engine's if the
/// scenario asks for that. `resolution` is the error allowed in the rates.
Kernel kernel_for(const Scenario& scenario, const Link& link, std::span<const Subject> subjects,
                  double resolution);
/// Whether the kernel of counts can run them, though it may not tell every measure.
bool counts_suffice(const Scenario& scenario, const Link& link, std::span<const Subject> subjects);

/// In baseline events of the benchmark.
double cost_of_step(const Link& link, Kernel kernel);
/// In one replication, for a second of the link's time.
double steps_per_second(const Scenario& scenario, const Traffic& traffic, Kernel kernel);

/// With the scenario's laws.
std::unique_ptr<Engine> engine_of(Kernel kernel, const Scenario& scenario, const Link& link,
                                  const Control& control, double resolution);

}  // namespace holdfast
