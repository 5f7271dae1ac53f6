#include "controller/link/line_blocking.hpp"

#include <algorithm>
#include <cmath>
#include "controller/link/blocking.hpp"
#include "controller/link/finding.hpp"
#include "controller/link/methods.hpp"
#include "controller/link/state_lines.hpp"
#include "controller/numeric/evaluator.hpp"

namespace holdfast {
namespace {

constexpr double work_per_swept_state = 5;
constexpr double work_per_line = 1e4;  // for each class
/// An error falls by e about so often before a bracket is narrow enough.
constexpr double falls = 14;
/// Each round should cut the error by about e, so more than these are in vain.
constexpr int most_rounds = 40;

/// Sweeps level each line, and the chain of lines levels them against one another.
class TwoLevels {
 public:
  TwoLevels(const Link& known, const Rule& rule, const SolveOptions& options)
      : options_(options),
        lines_(known, rule),
        coarse_(lines_.coarse_chain()),
        evaluator_(coarse_.model),
        sweeps_(static_cast<int>(std::ceil(1.3 * StateLines::direction_for(known).sweeps))) {
    evaluator_.generator.rate = coarse_.rate;
  }

  /// It ends early above `cutoff`, and late while it holds `target`.
  Bracket blocking(std::size_t k, double target, double cutoff) {
    std::vector<double> bias(lines_.states()), means(coarse_.model.states());
    Bracket found{0.5, 0, 1, false};
    for (int round = 0; round < most_rounds; ++round) {
      if (options_.checkpoint) options_.checkpoint();
      const Range proven = lines_.check(k, bias, means);
      found.low = std::max(found.low, proven.low);
      found.high = std::min(found.high, proven.high);
      found.value = std::clamp(found.value, found.low, found.high);
      found.converged =
          found.width() <= std::max(options_.service_tolerance * found.value, finest_blocking);
      if (found.low > cutoff || (found.converged && !found.contains(target))) break;

      Bias steps(means.size());
      const auto [least, most] = std::ranges::minmax(means);
      found.value = evaluator_.solve(means, steps, 1e-3 * (most - least)).middle();
      if (!std::isfinite(found.value)) return {found.low, found.low, found.high, false};
      for (std::size_t line = 0; line < steps.size(); ++line)
        lines_.shift(line, steps[line] - steps[0], bias);
      for (int sweep = 0; sweep < sweeps_; ++sweep) lines_.sweep(k, found.value, bias);
      swept_ += (sweeps_ + 1) * static_cast<double>(bias.size());
    }
    found.value = std::clamp(found.value, found.low, found.high);
    return found;
  }

  double work() const { return work_per_swept_state * swept_ + evaluator_.work(); }

 private:
  const SolveOptions& options_;
  StateLines lines_;
  StateLines::Coarse coarse_;
  Evaluator evaluator_;
  int sweeps_;
  double swept_ = 0;
};

}  // namespace

double work_by_lines(const Link& known) {
  if (known.classes.size() < 2 || !methods::loss_shortcuts.handles(known) || !is_listable(known))
    return infinity;
  return static_cast<double>(known.classes.size()) *
         (falls * (StateLines::direction_for(known).sweeps + 1) * work_per_swept_state *
              count_states(known) +
          work_per_line * count_states(StateLines::across(known)));
}

std::vector<Bracket> blocking_by_lines(const Link& known, const Rule& rule,
                                       const SolveOptions& options, bool until_missed,
                                       double& work) {
  TwoLevels solver(known, rule, options);
  const auto is_refused_alike = [&](std::size_t j, std::size_t k) {
    return !rule.limit[j] && !rule.limit[k] &&
           known.classes[j].size + rule.reserve[j] == known.classes[k].size + rule.reserve[k];
  };
  std::vector<Bracket> blocking(known.classes.size(), {0.5, 0, 1, false});
  for (std::size_t k = 0; k < blocking.size(); ++k) {
    const double target = known.classes[k].max_blocking.value_or(2);
    std::size_t j = 0;
    while (j < k && (!is_refused_alike(j, k) || blocking[j].contains(target))) ++j;
    blocking[k] = j < k ? blocking[j] : solver.blocking(k, target, until_missed ? target : 2);
    if (until_missed && blocking[k].low > target) break;
  }
  work += solver.work();
  return blocking;
}

}  // namespace holdfast
