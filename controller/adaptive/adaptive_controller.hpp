#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "controller/link/controller.hpp"
#include "controller/link/link.hpp"
#include "controller/link/measure.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

struct AdaptivePolicy;

/// Admits calls by the table that suits the rates it has seen, and by max–min's whenever that
/// policy's guarantee is at stake.
///
/// Times are seconds on any clock, best a steady one. A clock that steps back counts as no time
/// passing, and goes on from its new reading. Nothing here allocates but copying, saving, restoring
/// and errors. Copies share the tables; each copy is for one thread at a time.
class AdaptiveController final : public Controller {
 public:
  explicit AdaptiveController(std::shared_ptr<const AdaptivePolicy> policy);
  AdaptiveController(const AdaptiveController& other);
  AdaptiveController& operator=(const AdaptiveController& other);
  AdaptiveController(AdaptiveController&&) noexcept;
  AdaptiveController& operator=(AdaptiveController&&) noexcept;
  ~AdaptiveController() override;

  // These throw InvalidInput, and change nothing, for a time that is not within ±10¹⁵ or a class
  // that the link lacks.

  /// Whether a call of class k is admitted. If it is, it must be released in the end.
  bool offer(double now, std::size_t k);
  /// The same, after set_calls() if it has counted other calls.
  bool offer(double now, std::size_t k, std::span<const int> in_service) override;
  /// Also throws if no call of the class is in service.
  void release(double now, std::size_t k) override;
  /// Lets time pass. Only needed to bring account() and fallback_time() up to date.
  void advance(double now);

  /// Takes these as the calls in service, as a switch finds them after a restart.
  void set_calls(std::span<const int> calls);
  /// All that it has learnt, as text.
  std::string save() const;
  /// Takes what save() gave for the same capacity, sizes and objective, or throws InvalidInput and
  /// changes nothing. The time until the next call does not count, so the clock may be a new one.
  void restore(std::string_view saved);

  /// Max–min's: the least long-run throughput, or the greatest loss, however the rates move.
  Bracket guarantee() const;
  std::span<const int> calls() const;
  const LinkRates& estimates() const;
  /// What it has earned beyond its guarantee, up to a cap. At or below 0 it follows max–min.
  double account() const;
  /// The seconds for which it has done that.
  double fallback_time() const;
  const AdaptivePolicy& policy() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

struct AdaptiveOptions {
  Objective objective = Objective::throughput;
  /// The longest time, in seconds, over which rates are averaged. Shorter ones are tried as well.
  std::optional<double> memory = std::nullopt;
};

/// Computes the tables, within `solver.budget`, and starts on an empty link.
AdaptiveController adaptive_controller(const Link& link, const AdaptiveOptions& options = {},
                                       const SolveOptions& solver = {});

}  // namespace holdfast
