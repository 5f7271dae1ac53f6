#pragma once

#include <span>
#include <vector>
#include "controller/link/admission_policy.hpp"
#include "controller/link/state_space.hpp"
#include "controller/model/model.hpp"

namespace holdfast {

/// The chain of a loss link under a rule, at exact rates, with no arc listed. Its states lie on
/// lines, along each of which only the calls of the fastest class differ.
class StateLines {
 public:
  /// The class to lay the lines along, and the sweeps that then cut an error by e.
  struct Direction {
    std::size_t call_class = 0;
    double sweeps = 0;
  };
  static Direction direction_for(const Link& known);
  /// The link whose states are the lines.
  static Link across(Link known);

  StateLines(const Link& known, const Rule& rule);

  std::size_t states() const { return pivot_.size(); }

  /// The chain from line to line, were each in its own equilibrium. The rates are per arc.
  struct Coarse {
    Model model;
    std::vector<double> rate;
  };
  Coarse coarse_chain() const;

  /// Proven bounds on class k's blocking: the least and greatest of refusal + Qν, Eq. (11). `means`
  /// gets its mean on each line.
  Range check(std::size_t k, std::span<const double> bias, std::span<double> means) const;
  /// Solves Eq. (11) on each line in turn, for a blocking of `level`.
  void sweep(std::size_t k, double level, std::span<double> bias) const;
  void shift(std::size_t line, double step, std::span<double> bias) const;

 private:
  /// A class's moves from one line. The fastest class has no lines to move to.
  struct Moves {
    std::size_t admitting = 0;  // the states that do, which come first
    std::size_t up = 0, down = 0;
    double departures = 0;
  };

  std::span<const Moves> moves_from(std::size_t line) const {
    return std::span(moves_).subspan(line * arrival_.size(), arrival_.size());
  }
  std::size_t length(std::size_t line) const { return first_[line + 1] - first_[line]; }
  void add_line(std::span<const int> others, const Link& known, const Rule& rule,
                const StateSpace& lines);
  void factor_line(std::size_t line);
  void find_levels(std::size_t k, std::size_t line, std::span<const double> bias,
                   double* levels) const;

  std::size_t fast_;
  std::vector<double> arrival_;
  std::vector<double> fast_departures_;  // by the number of its calls
  double busiest_ = 0;                   // bounds the rate out of any state
  std::vector<std::size_t> first_{0};    // per line, and one past the end
  std::vector<Moves> moves_;             // per line, then per class
  std::vector<double> share_, pivot_;    // per state: of its line's time, and 1 / its pivot
};

}  // namespace holdfast
