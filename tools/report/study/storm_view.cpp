#include "tools/report/study/storm_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <tuple>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

/// Null if none was tried, or if an earlier policy is the same.
const RegimeResult* slowest_to_recover(const Result& result, const PolicyResult& policy) {
  const auto is_alike = [&](const PolicyResult& other) { return act_alike(other, policy); };
  if (policy.regimes.empty() || &*std::ranges::find_if(result.policies, is_alike) != &policy)
    return nullptr;
  const RegimeResult& slowest =
      *std::ranges::max_element(policy.regimes, {}, [](const RegimeResult& regime) {
        const std::optional<Recovery>& own = regime.recovery;
        return std::tuple(own.has_value(), regime.has_storm(),
                          own && own->time ? own->time->mean : HUGE_VAL);
      });
  return slowest.recovery ? &slowest : nullptr;
}

std::string roughly(double seconds) {
  const Unit unit = unit_for_time(seconds);
  const double value = seconds * unit.scale;
  return (value < 100 ? fmt::format("{:.2g}", value) : whole(std::round(value))) + unit.suffix;
}

std::string storm_words(const Link& link, const PolicyResult& policy, const Recovery& recovery) {
  Sentences regimes;
  for (const RegimeResult& regime : policy.regimes) {
    if (regime.has_storm()) regimes.push_back(regime_name(regime, link));
  }
  Sentences words{fmt::format(
      "With {}, the link does NOT RECOVER from a backlog{}.", policy.name,
      regimes.size() < policy.regimes.size() ? " under " + listed(regimes, "and") : "")};
  if (!recovery.moments.empty()) {
    const Recovery::Moment& last = recovery.moments.back();
    words.push_back(last.calm < last.storm / 10
                        ? fmt::format("It is calm from an empty start. But {} after an outage of "
                                      "{}, a backlog of {} attempts is still there.",
                                      roughly(last.time), roughly(recovery.outage),
                                      whole(std::round(last.storm)))
                        : std::string("A backlog builds up even from an empty start."));
  }
  if (recovery.load)
    words.push_back(
        std::isinf(*recovery.load)
            ? std::string("In a storm, its calls bring work without end.")
            : fmt::format("In a storm, its calls bring a load of {:.6g}, against a capacity of {}.",
                          *recovery.load, link.capacity));
  words.emplace_back(has(link, Feature::vain_work)
                         ? "More capacity cures that, and often so does a lower max_waiting; "
                           "'holdfast plan' tries both."
                         : "Its callers never give up, so it needs more capacity.");
  return fmt::format("{}", fmt::join(words, " "));
}

std::string recovery_words(const Link& link, const Recovery& recovery) {
  const std::string backlog = "the backlog from an outage of " + roughly(recovery.outage);
  if (recovery.time)
    return fmt::format(": in simulation, {} clears in about {}", backlog,
                       roughly(recovery.time->mean));
  std::string why =
      recovery.load
          ? fmt::format(
                ", since even a storm brings a load of only {:.6g}, against a capacity of {}",
                *recovery.load, link.capacity)
          : "";
  if (recovery.moments.empty()) return why;
  return fmt::format("{}. It does so slowly: in simulation, {} had not cleared after {}", why,
                     backlog, roughly(recovery.moments.back().time));
}

}  // namespace

Sentences describe_recovery(const Result& result) {
  Sentences out;
  for (const PolicyResult& policy : result.policies) {
    const RegimeResult* regime = slowest_to_recover(result, policy);
    if (regime == nullptr) continue;
    const Recovery& recovery = *regime->recovery;
    // The verdict has looked at worse rates than the regimes had.
    if (recovery.recovers && policy.verdict && policy.verdict->basis == PolicyVerdict::Basis::storm)
      continue;
    if (!recovery.recovers) {
      out.push_back(storm_words(*result.link, policy, recovery));
      continue;
    }
    out.push_back(fmt::format(
        "With {}, the link recovers{}{}.", policy.name, recovery_words(*result.link, recovery),
        result.link->has_ranges() && policy.regimes.size() > 1
            ? ". That is under the regime " + regime_name(*regime, *result.link) +
                  ", where it takes longest"
            : ""));
  }
  return out;
}

Figures recovery_figures(const Result& result) {
  Figures figures;
  for (const PolicyResult& policy : result.policies) {
    const RegimeResult* regime = slowest_to_recover(result, policy);
    if (regime == nullptr || regime->recovery->moments.empty()) continue;
    const Recovery& recovery = *regime->recovery;
    const Unit unit = unit_for_time(recovery.outage);
    Axis time{.label = fmt::format("time since the outage ended ({})", trimmed(unit.suffix)),
              .padded = false};
    Axis backlog{"waiting, or about to retry", {0, 1}};
    std::vector<Spot> calm, storm;
    for (const Recovery::Moment& moment : recovery.moments) {
      time.include(moment.time * unit.scale);
      backlog.include(calm.emplace_back(Spot{moment.time * unit.scale, moment.calm}).y);
      backlog.include(storm.emplace_back(Spot{moment.time * unit.scale, moment.storm}).y);
    }
    Plot plot(fmt::format("The backlog: {} under {}", policy.name, regime->name), time, backlog);
    plot.area({-recovery.outage * unit.scale, 0}, backlog.range, colours::pale_grey);
    plot.lines({storm}, "after an outage", {colours::vermilion});
    plot.lines({calm}, "from an empty start", {colours::blue, 0, "5 3"});
    plot.legend("the outage", {colours::pale_grey}, Plot::Key::area);
    figures.push_back({"backlog-" + policy.name, std::move(plot)});
  }
  return figures;
}

}  // namespace holdfast
