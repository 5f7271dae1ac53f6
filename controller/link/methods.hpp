#pragma once

#include <array>
#include <bit>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "controller/link/admission_policy.hpp"

// The table of what each method can do. A method lists the features that it handles, so a new
// feature is refused everywhere until some row lists it.

namespace holdfast {

/// What a problem has beyond Section 3's link under a rule.
enum class Feature {
  waiting,
  table,
  learning,
  other_laws,
  varying_capacity,
  own_controller,
  vain_work,
  timed_retries,    ///< that no counts describe
  counted_retries,  ///< that counts describe, but no one count that drains
  retries,          ///< of any kind
  sources,
};

/// Each as a clause, in that order.
inline constexpr std::array<std::string_view, 11> feature_clauses{
    "calls wait on this link",
    "the policy is a table over the states",
    "the policy learns as it runs",
    "some holding time or patience is not exponential",
    "the timetable's capacity varies",
    "a controller of your own decides",
    "calls that hung up are still served",
    "what a retry does depends on how long or how often its caller has tried",
    "retries have a share of 100%, a limit on attempts or a back-off",
    "callers retry",
    "some calls come from a fixed number of sources"};

/// The most attempts that counts follow, with one count for each.
inline constexpr int most_counted_attempts = 32;

class Features {
 public:
  constexpr Features(std::initializer_list<Feature> features = {}) {
    for (const Feature feature : features) bits_ |= bit(feature);
  }

  constexpr bool has(Feature feature) const { return (bits_ & bit(feature)) != 0; }
  /// With the feature put in or taken out.
  constexpr Features with(Feature feature, bool is_there = true) const {
    Features changed = *this;
    changed.bits_ = is_there ? bits_ | bit(feature) : bits_ & ~bit(feature);
    return changed;
  }
  /// The first of these that is not among the others.
  constexpr std::optional<Feature> first_beyond(Features others) const {
    const unsigned beyond = bits_ & ~others.bits_;
    return beyond == 0 ? std::nullopt
                       : std::optional(static_cast<Feature>(std::countr_zero(beyond)));
  }

 private:
  static constexpr unsigned bit(Feature feature) { return 1U << static_cast<unsigned>(feature); }
  unsigned bits_ = 0;
};

Features features_of(const Link& link);
Features features_of(const Link& link, const AdmissionPolicy& policy);
inline bool has(const Link& link, Feature feature) { return features_of(link).has(feature); }
/// Whether an attempt that is lost can leave work behind.
inline bool has_backlog(const Link& link) {
  return has(link, Feature::retries) || has(link, Feature::vain_work);
}

/// A row of the table. A method may still have limits of its own, such as on the number of states.
struct MethodScope {
  std::string_view name;  ///< as the subject of a sentence
  Features handled;
  std::string_view instead = "simulate it";  ///< what to do about a feature that it lacks

  /// The first that it does not list.
  std::optional<Feature> unhandled(Features features) const {
    return features.first_beyond(handled);
  }
  bool handles(Features features) const { return !unhandled(features); }
  bool handles(const Link& link) const { return handles(features_of(link)); }

  /// As a clause: "calls wait on this link, and Kamailio cannot handle that".
  std::string refusal_of(Feature feature) const;
  /// Throws InvalidInput with that, and what to do instead.
  void require(Features features) const;
};

namespace methods {

using enum Feature;

// Under other laws, those for lost calls still give their values, and the result says which of them
// are not promised.
inline constexpr MethodScope state_tables{
    "tables over the states, such as median, maxmin, maxmax and adaptive,",
    {table, learning, other_laws, sources},
    "use admit-all, a rule or best-rule"};
/// Its estimates take the offered calls to be Poisson.
inline constexpr MethodScope adaptive{
    "the adaptive policy", {table, learning, other_laws}, "use maxmin or a rule"};
inline constexpr MethodScope loss_bounds{"the bounds for lost calls",
                                         {table, learning, other_laws}};
/// They are found as those for queues are.
inline constexpr MethodScope closed_bounds{"the bounds for sources", {table, other_laws, sources}};
inline constexpr MethodScope product_form{"the product form", {other_laws}};
/// Roberts' approximation, the solver by lines, and the floors that rest on a link without end.
inline constexpr MethodScope loss_shortcuts{"the shortcuts for lost calls", {}};
inline constexpr MethodScope queue_bounds{"the proofs", {waiting, retries, sources}};
inline constexpr MethodScope birth_death{"the formulas for one queue", {waiting, sources}};
/// The paced bounds, and the exact throughput in phases.
inline constexpr MethodScope changing_rates{"the proofs for rates that change",
                                            {waiting, table, sources}};
/// What the mean load alone proves: a floor on the capacity, and whether a queue is stable.
inline constexpr MethodScope mean_load{
    "the proofs by mean load",
    {waiting, table, learning, other_laws, timed_retries, counted_retries, retries, sources}};
inline constexpr MethodScope forward_equations{"the forward equations",
                                               {waiting, varying_capacity}};
/// Erlang's formulas, as the first guess for a log or a slot. They leave retries out.
inline constexpr MethodScope textbook{
    "the textbook formulas",
    {waiting, other_laws, varying_capacity, timed_retries, counted_retries, retries},
    "use plan"};
inline constexpr MethodScope schedules{"a schedule", textbook.handled,
                                       "use plan, for the busiest slot's rates"};

inline constexpr MethodScope vector_engine{
    "the vector engine",
    {waiting, table, learning, varying_capacity, counted_retries, retries, sources},
    "choose the event engine, or auto"};
/// The vector engine's kernels that follow single calls.
inline constexpr MethodScope call_kernels{"the vector engine",
                                          {waiting, other_laws, varying_capacity},
                                          "choose the event engine, or auto"};
inline constexpr MethodScope event_engine{
    "the event engine",
    {waiting, table, learning, other_laws, varying_capacity, own_controller, vain_work,
     timed_retries, counted_retries, retries, sources},
    "leave it out"};
/// A log does not tell when its users would have called on another link.
inline constexpr MethodScope replay{"replay", event_engine.handled.with(sources, false),
                                    "simulate it with 'holdfast run'"};
/// A replay of the trace could not make its decisions again.
inline constexpr MethodScope traces{
    "a trace",
    {waiting, table, learning, other_laws, varying_capacity, own_controller},
    "run it without a trace"};
/// Nothing asks a controller when a waiting call may start.
inline constexpr MethodScope own_controllers{"a controller",
                                             {other_laws, varying_capacity, own_controller,
                                              timed_retries, counted_retries, retries, sources},
                                             "use a rule"};

// What callers and servers do changes nothing in a switch's configuration.
inline constexpr MethodScope kamailio{
    "Kamailio",
    {table, other_laws, vain_work, timed_retries, counted_retries, retries, sources},
    "leave it out"};
inline constexpr MethodScope haproxy{"HAProxy", kamailio.handled.with(waiting), "leave it out"};

}  // namespace methods

/// The method that bounds a policy's measures. Null if none can.
const MethodScope* bounds_for(Features features);

}  // namespace holdfast
