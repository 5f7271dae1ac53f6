#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "controller/link/measure.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// What is assumed of the rates: that they are the nominal ones, that they are fixed somewhere in
/// their ranges, or that they move there in any way.
enum class View { nominal, dependent, independent };

inline constexpr std::array views{View::nominal, View::dependent, View::independent};

/// One measure in each view, at its greatest. A bracket is absent if the link is too large for it.
struct WorstCase {
  std::optional<Bracket> nominal, dependent, independent;
  LinkRates at;  ///< fixed rates that reach `dependent`
  /// Moving rates that reach `independent`, up to 10,000 states. Entry state × classes + k has bit
  /// 0 set where class k's arrival rate is at its high end, and bit 1 where its holding rate is.
  std::vector<std::uint8_t> moving;

  const std::optional<Bracket>& in(View view) const {
    return view == View::nominal ? nominal : view == View::dependent ? dependent : independent;
  }
};

enum class Meets { unknown, yes, no };

/// How a policy treats the calls.
struct Service {
  std::vector<WorstCase> blocking;  ///< per class
  WorstCase loss;
  bool any_holding_law =
      false;  ///< the nominal and dependent values hold whatever the holding laws

  /// Whether every max_blocking of the link is proven to hold, or one is proven not to.
  Meets meets(const Link& link, View view) const;
  Meets meets(const Link& link, View view, std::size_t call_class) const;
};

/// The greatest blocking and loss of a policy.
Service service_of(const Link& link, const AdmissionPolicy& policy,
                   const SolveOptions& options = {});

}  // namespace holdfast
