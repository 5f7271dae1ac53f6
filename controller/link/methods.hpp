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
enum class Feature { waiting, table, learning, other_laws, varying_capacity, own_controller };

/// Each as a clause, in that order.
inline constexpr std::array<std::string_view, 6> feature_clauses{
    "calls wait on this link",         "the policy is a table over the states",
    "the policy learns as it runs",    "some holding time or patience is not exponential",
    "the timetable's capacity varies", "a controller of your own decides"};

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
    "tables over the states, such as median, maxmin, maxmax and adaptive use,",
    {table, learning, other_laws},
    "use admit-all, a rule or best-rule"};
inline constexpr MethodScope loss_bounds{"the bounds for lost calls",
                                         {table, learning, other_laws}};
inline constexpr MethodScope product_form{"the product form", {other_laws}};
/// Roberts' approximation, the solver by lines, and the floors that rest on a link without end.
inline constexpr MethodScope loss_shortcuts{"the shortcuts for lost calls", {}};
inline constexpr MethodScope queue_bounds{"the bounds for queues", {waiting}};
/// The paced bounds, and the exact throughput in phases.
inline constexpr MethodScope changing_rates{"the proofs for rates that change", {waiting, table}};
/// What the mean load alone proves: a floor on the capacity, and whether a queue is stable.
inline constexpr MethodScope mean_load{"the proofs by mean load",
                                       {waiting, table, learning, other_laws}};
inline constexpr MethodScope forward_equations{"the forward equations",
                                               {waiting, varying_capacity}};
/// Erlang's formulas, as the first guess for a log or a slot.
inline constexpr MethodScope textbook{
    "the textbook formulas", {waiting, other_laws, varying_capacity}, "use plan"};

inline constexpr MethodScope vector_engine{"the vector engine",
                                           {waiting, table, learning, varying_capacity},
                                           "choose the event engine, or auto"};
/// The vector engine's kernels that follow single calls.
inline constexpr MethodScope call_kernels{"the vector engine",
                                          {waiting, other_laws, varying_capacity},
                                          "choose the event engine, or auto"};
inline constexpr MethodScope event_engine{
    "the event engine",
    {waiting, table, learning, other_laws, varying_capacity, own_controller},
    "leave it out"};
inline constexpr MethodScope replay{
    "replay", {waiting, table, learning, other_laws, varying_capacity, own_controller}};
/// Nothing asks a controller when a waiting call may start.
inline constexpr MethodScope own_controllers{
    "a controller", {other_laws, varying_capacity, own_controller}, "use a rule"};

inline constexpr MethodScope kamailio{"Kamailio", {table, other_laws}, "leave it out"};
inline constexpr MethodScope haproxy{"HAProxy", {waiting, table, other_laws}, "leave it out"};

}  // namespace methods

/// The method that bounds a policy's measures: loss_bounds or queue_bounds. Null if neither can.
const MethodScope* bounds_for(Features features);

}  // namespace holdfast
