#pragma once

#include <map>

#include "controller/link/measure.hpp"
#include "tests/support/reference.hpp"

// Queues by a plain listed chain, which shares no code with the solvers.
namespace holdfast::testing {

/// Calls of one unit that wait. A patience of 0 means that nobody hangs up.
CallClass callers(double arrival, double holding, double patience, double percent = 0);

/// Two or three classes with distinct priorities: lost, with a few places, or impatient and with
/// none.
Link random_queue_link(std::mt19937_64& random, bool with_ranges);

/// Every class has its own count and its own queue, which is cut off at `longest` calls.
class PlainQueues {
 public:
  PlainQueues(const Link& link, const Rule& rule, int longest);

  std::size_t states() const { return states_.size(); }
  double value(const LinkRates& rates, Measure measure) const;
  /// The greatest ratio or average when each state has its own rates, by value iteration and
  /// bisection.
  double greatest_under_moving_rates(Measure measure) const;

 private:
  using State = std::vector<int>;  // the calls in service, then those waiting
  enum class Kind { started, queued, blocked, ends, hangs_up };
  struct Step {
    Kind kind;
    std::size_t k;
    int times;
    std::size_t target;
  };

  bool admits(const State& state, std::size_t k) const;
  std::size_t number(State state);
  double rate_of(const Step& step, const LinkRates& rates) const;
  double earned_in(std::size_t state, Measure measure) const;
  double earned_on(const Step& step, Measure measure) const;
  std::vector<double> chances_to_start(const LinkRates& rates, std::size_t k) const;
  double greatest_average(Measure measure, double level) const;

  Link link_;
  Rule rule_;
  std::vector<State> states_;
  std::map<State, std::size_t> numbers_;
  std::vector<std::vector<Step>> steps_;
};

}  // namespace holdfast::testing
