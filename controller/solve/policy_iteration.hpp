#pragma once

#include <optional>

#include "controller/numeric/evaluator.hpp"
#include "controller/solve/bellman.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// When an iteration may stop.
struct Goal {
  double tolerance = 0;  ///< bracket width over value
  double accuracy = 0;   ///< or this absolute width
  /// If set, it is enough to know on which side of this the value lies.
  std::optional<double> cutoff = std::nullopt;
  Method method = Method::policy_iteration;
  std::function<void(const Step&)> trace = nullptr;
};

/// Policy iteration under independent rates: Section 6, and Section 4.2 when the model is a chain.
/// With ranges of no width it is Howard's algorithm. Each run starts from where the last one ended.
class PolicyIteration {
 public:
  /// `between_steps` is SolveOptions::checkpoint.
  explicit PolicyIteration(const Model& solved_model,
                           std::function<void()> between_steps = nullptr);

  /// The low end bounds the value of `policy`, the high end that of every policy. The range is
  /// true for any model, and narrow if the value is the same from every state.
  Range run(const Game& game, const Goal& goal);
  /// What the current bias proves, with no iteration.
  Range check(const Game& game);

  double work() const { return work_ + evaluator.work(); }
  /// From now on, runs end with what they have proven once they have done so much more work.
  void limit_work(double amount) { most_work_ = work() + amount; }
  bool is_spent() const { return work() > most_work_; }
  void add_work(double amount) { work_ += amount; }

  const Model& model;
  Policy policy;
  Bias bias;
  Evaluator evaluator;
  std::function<void()> checkpoint;
  int steps = 0;  ///< linear systems solved in the last run

 private:
  struct Run;
  enum class Move { none, rates, actions };

  void start(const Game& game);
  BellmanPass pass(const Game& game);
  Range evaluate(const Game& game, double accuracy, bool persist = true);
  void adopt_all(const Game& game, const BellmanPass& proposed);

  /// Elimination is exact, so it goes on to the paper's own end, where nothing changes.
  bool is_exact(const Goal& goal) const { return evaluator.is_direct() && goal.accuracy == 0; }
  Move next_move(const Run& run, const BellmanPass& pass) const;
  bool is_finished(const Run& run, const BellmanPass& pass, Move move) const;
  void evaluation_step(Run& run, const BellmanPass& pass, Move move);
  void program_step(Run& run);

  // In wells.cpp.
  bool is_trapped(Range level, double accuracy, Range rewards) const;
  void approach_by_discounts(const Game& game, const Goal& goal);

  std::vector<double> reward_;
  double work_ = 0, most_work_ = infinity;
};

/// A proven range as a bracket, converged if it is within `tolerance` of its value or as narrow as
/// rounding allows around zero.
Bracket bracket_of(Range proven, double tolerance, double reward_scale);

/// The least and greatest reward rate, between which every average lies.
Range reward_range(const Model& model, const Game& game);
double reward_scale(const Model& model);

}  // namespace holdfast
