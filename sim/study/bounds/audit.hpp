#pragma once

#include "sim/study/result.hpp"

namespace holdfast {

struct Named {
  std::string_view name;
  Bracket bracket;
};

/// Throws std::logic_error unless each value is computed, and at most those after it.
void require_order(const std::string& policy, const std::vector<Named>& values);

/// The last guard against a false proof. Throws std::logic_error if a bracket was never computed,
/// or if a policy's brackets cannot be in the order of Proposition 3, or if a plan misses a target.
void audit(const Result& result);

}  // namespace holdfast
