#pragma once

#include <string>
#include <vector>

#include "sim/calls/trend.hpp"
#include "sim/study/result.hpp"

namespace holdfast {

// The words that files and flags use, each list in the order of its enumeration.

inline std::vector<std::string> words(PolicyKind /*any*/) {
  return {"median", "maxmin", "maxmax",    "admit-all", "reserve",
          "table",  "rule",   "best-rule", "adaptive",  "controller"};
}
inline std::vector<std::string> words(TargetVerdict /*any*/) {
  return {"met", "borderline", "unknown", "missed"};
}
inline std::vector<std::string> words(Trace::Outcome /*any*/) {
  return {"served", "blocked", "hung-up", "waiting"};
}
inline std::vector<std::string> words(Objective /*any*/) { return {"throughput", "loss"}; }
inline std::vector<std::string> words(View /*any*/) {
  return {"nominal", "dependent", "independent"};
}
inline std::vector<std::string> words(Meets /*any*/) { return {"unknown", "yes", "no"}; }
inline std::vector<std::string> words(Regime::Kind /*any*/) {
  return {"fixed", "slow", "fast", "worst", "best", "profile", "markov"};
}
inline std::vector<std::string> words(Regime::At /*any*/) {
  return {"random", "nominal", "worst", "best"};
}
inline std::vector<std::string> words(Regime::Draw /*any*/) { return {"uniform", "corners"}; }
inline std::vector<std::string> words(HoldingLaw::Kind /*any*/) {
  return {"exponential", "lognormal", "gamma", "deterministic", "pareto"};
}
inline std::vector<std::string> words(Trend::Direction /*any*/) {
  return {"none", "rising", "falling"};
}
/// A plan from counts may rest on nothing but the log's busy hour.
inline std::vector<std::string> words(Evidence /*any*/) {
  return {"log", "proven", "simulated", "log"};
}
inline std::vector<std::string> words(Rates /*any*/) { return {"independent", "dependent"}; }
inline std::vector<std::string> words(Over /*any*/) { return {"slot", "day", "period"}; }
inline std::vector<std::string> words(EngineKind /*any*/) { return {"auto", "vector", "event"}; }
inline std::vector<std::string> words(Method /*any*/) {
  return {"policy-iteration", "optimization"};
}

/// The names of classes, policies or regimes, in order.
template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Named& item : items) names.push_back(item.name);
  return names;
}

inline std::string word_for(Verdict verdict) { return verdict.within ? "within" : "outside"; }

/// "throughput", "loss", or as in "blocking.CLASS".
inline std::string word_for(Measure measure, const Link& link) {
  return std::string(about(measure).key) +
         (measure.is_per_class() ? "." + link.classes[measure.call_class].name : "");
}

template <class Enum>
std::string word_for(Enum value) {
  return words(value).at(static_cast<std::size_t>(value));
}

}  // namespace holdfast
