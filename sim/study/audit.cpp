#include "sim/study/audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace holdfast {
namespace {

/// Points meet constraints and ranges only up to rounding, and so do their values.
constexpr double slack = 1e-9;

struct Named {
  std::string_view name;
  Bracket bracket;
};

/// Each value must be computed, and at most those after it.
void require_order(const std::string& policy, const std::vector<Named>& values) {
  const auto fail = [&](const std::string& fault) {
    throw std::logic_error(fmt::format(
        "policy '{}': {}, so the result is withheld; this is a fault in holdfast, please report it "
        "with the scenario",
        policy, fault));
  };
  double size = 0;
  for (const auto& [name, bracket] : values) {
    if (!bracket.is_computed()) fail(fmt::format("its {} was not computed", name));
    size = std::max(size, std::abs(bracket.value));
  }
  for (auto lower = values.begin(); lower != values.end(); ++lower) {
    for (auto higher = lower + 1; higher != values.end(); ++higher) {
      if (lower->bracket.low <= higher->bracket.high + slack * size) continue;
      fail(fmt::format("its {} of {} lies above its {} of {}, against Proposition 3", lower->name,
                       lower->bracket.value, higher->name, higher->bracket.value));
    }
  }
}

void audit(const std::string& policy, const Analysis& analysis) {
  std::vector<Named> chain{{"independent min", analysis.independent.min},
                           {"nominal value", analysis.nominal},
                           {"independent max", analysis.independent.max}};
  if (analysis.dependent) {
    chain.insert(chain.begin() + 1, {"dependent min", analysis.dependent->min});
    chain.insert(chain.end() - 1, {"dependent max", analysis.dependent->max});
  }
  require_order(policy, chain);
  for (const Bracket& blocking : analysis.blocking) require_order(policy, {{"blocking", blocking}});
  if (analysis.optimum) require_order(policy, {{"optimum", *analysis.optimum}});
}

}  // namespace

void audit(const Result& result) {
  for (const PolicyResult& policy : result.policies) {
    if (policy.analysis) audit(policy.name, *policy.analysis);
  }
}

}  // namespace holdfast
