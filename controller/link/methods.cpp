#include "controller/link/methods.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/model/error.hpp"

namespace holdfast {

Features features_of(const Link& link) {
  return Features().with(Feature::waiting, std::ranges::any_of(link.classes, &CallClass::waits));
}

Features features_of(const Link& link, const AdmissionPolicy& policy) {
  return features_of(link).with(Feature::table, policy.is_table());
}

std::string MethodScope::refusal_of(Feature feature) const {
  return fmt::format("{}, and {} cannot handle that",
                     feature_clauses.at(static_cast<std::size_t>(feature)), name);
}

void MethodScope::require(Features features) const {
  if (const std::optional<Feature> feature = unhandled(features))
    throw InvalidInput(fmt::format("{}; {}", refusal_of(*feature), instead));
}

const MethodScope* bounds_for(Features features) {
  for (const MethodScope* method : {&methods::loss_bounds, &methods::queue_bounds}) {
    if (method->handles(features)) return method;
  }
  return nullptr;
}

}  // namespace holdfast
