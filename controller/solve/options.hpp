#pragma once

#include <functional>
#include <string_view>

#include "controller/model/range.hpp"
#include "controller/numeric/bracket.hpp"

namespace holdfast {

enum class Method { policy_iteration, optimization };

/// Whether each state's rates move on their own (Section 4) or through shared parameters (5).
enum class Rates { independent, dependent };

/// One step of an algorithm, for those who want to watch.
struct Step {
  std::string_view what;
  double value = 0;  ///< the paper's R after this step
  Range proven;      ///< what is known so far of the final answer
};

struct SolveOptions {
  Rates rates = Rates::independent;
  Method method = Method::policy_iteration;
  double tolerance = 1e-6;            ///< bracket width over value: nominal and independent
  double dependent_tolerance = 1e-4;  ///< the same for dependent rates
  /// Work allowed for one answer, in about 10⁹ multiply-adds. It is counted, not timed, so results
  /// repeat. Where calls are lost, nominal and independent values are found whatever it is.
  double budget = 15;
  std::function<void(const Step&)> trace = nullptr;
  /// Called between steps. It may throw to abandon the work.
  std::function<void()> checkpoint = nullptr;
  double service_tolerance = 1e-3;  ///< for the greatest blocking and loss under dependent rates
  /// Calls job(0) to job(count - 1), on several threads if it likes. No result depends on how.
  std::function<void(std::size_t count, const std::function<void(std::size_t)>& job)> in_parallel =
      nullptr;
  double paced_tolerance = 1e-3;  ///< for rates that move at a pace

  void run_jobs(std::size_t count, const std::function<void(std::size_t)>& job) const {
    if (in_parallel) return in_parallel(count, job);
    for (std::size_t index = 0; index < count; ++index) job(index);
  }
};

}  // namespace holdfast
