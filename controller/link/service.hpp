#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "controller/link/target.hpp"
#include "controller/numeric/bracket.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// What is assumed of the rates: that they are the nominal ones, that they are fixed somewhere in
/// their ranges, or that they move there in any way.
enum class View { nominal, dependent, independent };

inline constexpr std::array views{View::nominal, View::dependent, View::independent};

/// One measure in each view, at its worst. A bracket is absent if the link is too large for it.
struct WorstCase {
  std::optional<Bracket> nominal, dependent, independent;
  LinkRates at;  ///< fixed rates that reach `dependent`
  /// Moving rates that reach `independent`, up to 10,000 states. Entry state × classes + k has bit
  /// 0 set where class k's arrival rate is at its high end, and bit 1 where its holding rate is.
  std::vector<std::uint8_t> moving;
  /// With queues: each of those states as the calls in service and then the calls waiting, by
  /// class, and with retries then those about to retry. Bits 2 and 3 are for the rates of patience
  /// and of retries. With one entry for each class and no states, the rates are the same in all.
  std::vector<int> moving_states = {};
  /// Of the loss, in a study of a link with a dwell: over rates that change no more often.
  std::optional<Bracket> paced = {};

  const std::optional<Bracket>& in(View view) const {
    return view == View::nominal ? nominal : view == View::dependent ? dependent : independent;
  }
};

/// Whether a class's queue stays finite, in each view.
struct Stability {
  std::array<Meets, 3> in_view{Meets::yes, Meets::yes, Meets::yes};
  LinkRates at = {};  ///< fixed rates at which it is proven to grow for ever, if there are any

  Meets in(View view) const { return in_view.at(static_cast<std::size_t>(view)); }
};

/// How a policy treats the calls: the worst of each measure but throughput. A mean wait is absent
/// where its queue may grow for ever.
struct Service : ByMeasure<WorstCase> {
  /// The nominal and dependent values hold whatever the holding laws.
  bool any_holding_law = false;
  std::vector<Stability> stability = {};  ///< per class; empty unless the link has_queues()

  /// Whether every target is proven to hold, or one is proven not to. A class with a target must
  /// also have a stable queue.
  Meets meets(const Link& link, View view) const;
  Meets meets(const Link& link, View view, std::size_t call_class) const;
  Meets meets_target(const Link& link, View view, Measure measure) const;
  /// Whether every queue is proven to stay finite, or one is proven not to.
  Meets stable(View view) const;
};

/// The worst of each class's measures under a policy, and its greatest loss. Holding times and
/// patience are taken as exponential.
Service service_of(const Link& link, const AdmissionPolicy& policy,
                   const SolveOptions& options = {});

}  // namespace holdfast
