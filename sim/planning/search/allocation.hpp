#pragma once

#include <functional>
#include <map>

#include "sim/planning/search/steady_harm.hpp"
#include "sim/traffic/spans.hpp"

namespace holdfast {

/// Capacities for targets that are over days or the period. Each unit goes to the slot where it
/// gains most for its hours. The gains come from steady_harms(), corrected by what a judge finds.
class Allocation {
 public:
  /// What a judge finds of some capacities.
  struct Finding {
    std::vector<Slot> slots = {};
    /// Per span and target: its harm over what is allowed, with any margin. It is absent where the
    /// judge cannot tell, and has seen no miss.
    std::vector<std::vector<std::optional<double>>> strains = {};

    bool passes() const;
  };
  /// Nothing if it can judge no more.
  using Examiner = std::function<std::optional<Finding>(const std::vector<int>&)>;

  /// Capacities differ by multiples of `step`.
  Allocation(Link link, std::vector<SlotDemand> slots, std::vector<Span> spans, int step);

  /// The fewest hours with which each strain is expected to be at most this.
  std::vector<int> cheapest(double strain = 1);
  /// The same, after it has learnt from the examiner in so many rounds. If some capacities passed
  /// on the way, and `may_keep`, these are the cheapest of those.
  std::vector<int> settled(const Examiner& examine, int rounds, bool may_keep);
  /// Adds to the capacities until they pass, which is then the examiner's last finding.
  std::optional<std::vector<int>> raised(std::vector<int> capacities, const Examiner& examine);

 private:
  /// What the slot adds to the strain of its span, under target t.
  double part(std::size_t slot, int capacity, std::size_t t);
  const std::vector<double>& harms(std::size_t slot, int capacity);
  std::vector<double> strains(const Span& span, const std::vector<int>& capacities);
  void move(std::size_t slot, int by, std::vector<int>& capacities, std::vector<double>& strains);
  void fill(const Span& span, double strain, std::vector<int>& capacities);
  void thin_out(const Span& span, double strain, std::vector<int>& capacities);
  void learn(const std::vector<int>& capacities, const Finding& found, bool by_slot);
  double hours(const std::vector<int>& capacities) const;

  Link link_;
  std::vector<Target> targets_;
  std::vector<SlotDemand> slots_;
  std::vector<Span> spans_;
  std::vector<int> floors_, strides_;                      // per slot
  std::vector<std::vector<double>> shares_, biases_;       // per slot and target
  std::vector<std::map<int, std::vector<double>>> known_;  // per slot, by capacity
};

}  // namespace holdfast
