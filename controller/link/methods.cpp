#include "controller/link/methods.hpp"

#include <fmt/format.h>

#include "controller/model/error.hpp"

namespace holdfast {

Features features_of(const Link& link) {
  Features features;
  const auto add = [&](Feature feature, bool is_there) {
    if (is_there) features = features.with(feature);
  };
  for (const CallClass& calls : link.classes) {
    const bool hangs_up = calls.places() != 0 && calls.patience().high > 0;
    add(Feature::waiting, calls.waits());
    add(Feature::sources, calls.sources.has_value());
    add(Feature::vain_work, calls.serves_abandoned && hangs_up);
    if (!calls.retry) continue;
    const Retry& retry = *calls.retry;
    const bool has_stages = retry.attempts || retry.backoff != 1;
    add(Feature::retries, true);
    add(Feature::counted_retries, has_stages || retry.share == 1);
    // The length of a queue does not tell which attempt hangs up.
    add(Feature::timed_retries,
        !retry.law.is_exponential() || (has_stages && (hangs_up || !retry.attempts ||
                                                       *retry.attempts > most_counted_attempts)));
  }
  return features;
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
  for (const MethodScope* method :
       {&methods::loss_bounds, &methods::closed_bounds, &methods::queue_bounds}) {
    if (method->handles(features)) return method;
  }
  return nullptr;
}

}  // namespace holdfast
