#pragma once

#include "controller/service/changing_values.hpp"
#include "sim/study/bounds/analysis.hpp"
#include "sim/study/bounds/found_policy.hpp"
#include "sim/study/bounds/solved_policy.hpp"

namespace holdfast {

/// The work of bounding one policy on a link. Each part fills in `result`, and keeps in `solved`
/// the rates that the regimes need.
struct PolicyBounds {
  const Scenario& scenario;
  const PolicyChoice& choice;
  bool for_simulation;
  const Context& context;
  PolicyResult& result;
  SolvedPolicy& solved;

  /// For an adaptive policy this bounds its max–min policy, as far as the regimes need.
  void all(const std::optional<LinkModel>& link, const FoundPolicy& found) const;
  /// Replaces those bounds with the controller's own.
  void make_adaptive(const FoundPolicy& found) const;

 private:
  void throughput(const LinkModel& link, const FoundPolicy& found) const;
  void throughput_without_listing() const;
  /// After the throughput, whose nominal blocking it takes.
  void service() const;
  /// After those two, whose bounds it starts from.
  void at_a_pace() const;
  /// At the link's dwell. It keeps the rates for the regimes' dwells too.
  std::optional<Bracket> paced(Measure measure, Extreme extreme, const Neighbours& known,
                               ExtremeRates& rates) const;
  SolveOptions at_exact_rates(std::string_view what) const;
};

}  // namespace holdfast
