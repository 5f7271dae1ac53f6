#include "tools/formats/results/result_csv.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <array>
#include <iterator>

#include "controller/link/methods.hpp"
#include "controller/link/rate_kinds.hpp"
#include "tools/formats/results/tidy.hpp"
#include "tools/formats/results/trace_files.hpp"
#include "tools/formats/scenario/action_table.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/policy_table.hpp"
#include "tools/formats/text/csv.hpp"

namespace holdfast {
namespace {

class StudyTables {
 public:
  StudyTables(const std::vector<Setting>& keys, bool queues)
      : bounds_("bounds.csv", keys, "policy,quantity,class,value,low,high,converged"),
        simulation_(
            "simulation.csv", keys,
            "policy,regime,throughput,low,high,versus_first,versus_first_low,versus_first_high,"
            "independent,dependent,settled,precise,events,engine,loss,loss_low,loss_high,loss_"
            "independent,loss_dependent,shortfall,shortfall_low,shortfall_high,fallback_share,"
            "fallback_low,fallback_high,paced,loss_paced,exact,exact_low,exact_high,exact_"
            "converged,exact_verdict"),
        blocking_("blocking.csv", keys,
                  "policy,regime,class,blocking,low,high,independent,dependent,target"),
        draws_("draws.csv", keys,
               "policy,regime,draw,class,arrival_rate,holding_rate,throughput,low,high,optimum,"
               "optimum_low,optimum_high,optimum_converged" +
                   std::string(queues ? ",patience_rate" : "")),
        worst_rates_("worst-rates.csv", keys,
                     "policy,measure,class,arrival_rate,holding_rate" +
                         std::string(queues ? ",patience_rate" : "")),
        waiting_("waiting.csv", keys,
                 "policy,regime,class,measure,value,low,high,independent,dependent,target"),
        waits_("wait-distribution.csv", keys, "policy,regime,class,wait,share_started"),
        slots_("slots.csv", keys, std::string("policy,regime,") + slot_columns),
        queues_(queues) {}

  void add(const PointResult& point, const PolicyResult& policy) {
    if (policy.analysis) add_bounds(point, policy.name, *policy.analysis);
    if (const std::optional<Adaptation>& adaptation = policy.adaptation) {
      bounds_.add(point.settings, policy.name, "guarantee", "", adaptation->guarantee);
      if (adaptation->ceiling)
        bounds_.add(point.settings, policy.name, "ceiling", "", *adaptation->ceiling);
    }
    if (policy.service) add_service(point, policy.name, *policy.service);
    for (const RegimeResult& regime : policy.regimes) add_regime(point, policy.name, regime);
  }

  void move_to(std::vector<OutputFile>& files) {
    for (Tidy* table :
         {&bounds_, &simulation_, &blocking_, &draws_, &worst_rates_, &waiting_, &waits_, &slots_})
      table->move_to(files);
  }

 private:
  void add_bounds(const PointResult& point, const std::string& policy, const Analysis& analysis) {
    const auto add = [&](std::string_view quantity, const Bracket& bracket,
                         const std::string& name = "") {
      bounds_.add(point.settings, policy, quantity, name, bracket);
    };
    add("nominal", analysis.nominal);
    if (analysis.has_independent()) {
      add("independent_min", analysis.independent.min);
      add("independent_max", analysis.independent.max);
    }
    if (analysis.paced) {
      add("paced_min", analysis.paced->min);
      add("paced_max", analysis.paced->max);
    }
    if (analysis.dependent) {
      add("dependent_min", analysis.dependent->min);
      add("dependent_max", analysis.dependent->max);
    }
    if (analysis.optimum) add("optimum", *analysis.optimum);
    for (std::size_t k = 0; k < analysis.blocking.size(); ++k) {
      add("blocking", analysis.blocking[k], point.result.link->classes[k].name);
    }
  }

  void add_service(const PointResult& point, const std::string& policy, const Service& service) {
    const Link& link = *point.result.link;
    for_each_measure(link, service, [&](Measure measure, const WorstCase& worst) {
      const std::string name = measure.is_per_class() ? link.classes[measure.call_class].name : "";
      const std::string_view key = about(measure).key;
      if (worst.nominal && measure.kind != Measure::Kind::blocking)
        bounds_.add(point.settings, policy, key, name, *worst.nominal);
      for (const View view : {View::dependent, View::independent}) {
        if (worst.in(view))
          bounds_.add(point.settings, policy,
                      fmt::format("{}_{}_{}", key, word_for(view),
                                  about(measure).worse == Extreme::max ? "max" : "min"),
                      name, *worst.in(view));
      }
      if (worst.paced)
        bounds_.add(point.settings, policy, fmt::format("{}_paced_max", key), name, *worst.paced);
      for (std::size_t k = 0; k < worst.at.arrival.size(); ++k)
        worst_rates_.add(point.settings, policy, word_for(measure, link), link.classes[k].name,
                         worst.at.arrival[k], worst.at.holding[k], patience_of(worst.at, k));
    });
  }

  void add_waiting(const PointResult& point, const std::string& policy,
                   const RegimeResult& regime) {
    const Link& link = *point.result.link;
    for (const Measure measure : class_measures(link)) {
      if (measure.kind != Measure::Kind::blocking)
        waiting_.add(point.settings, policy, regime.name, link.classes[measure.call_class].name,
                     about(measure).key, regime.estimate(measure), regime.verdicts.of(measure),
                     regime.targets.of(measure));
    }
    for (std::size_t k = 0; k < regime.waits.size(); ++k) {
      const Waits& waits = regime.waits[k];
      const auto add = [&](const std::string& what, const Estimate& value) {
        waiting_.add(point.settings, policy, regime.name, link.classes[k].name, what, value,
                     Verdicts{}, "");
      };
      if (link.classes[k].waits()) add("delayed", waits.delayed);
      if (waits.answered_mean) add("answered_wait", *waits.answered_mean);
      for (const auto& [share, wait] : waits.percentiles)
        add(fmt::format("wait_percentile_{:g}", 100 * share), wait);
      for (const auto& [wait, share] : waits.distribution)
        waits_.add(point.settings, policy, regime.name, link.classes[k].name, wait, share);
    }
    if (regime.recovery) {
      const double recovers = regime.recovery->recovers ? 1 : 0;
      waiting_.add(point.settings, policy, regime.name, "", "recovers",
                   Estimate{recovers, recovers, recovers}, Verdicts{}, "");
      if (regime.recovery->time)
        waiting_.add(point.settings, policy, regime.name, "", "recovery_time",
                     *regime.recovery->time, Verdicts{}, "");
    }
    if (regime.occupancy)
      waiting_.add(point.settings, policy, regime.name, "", "occupancy", *regime.occupancy,
                   Verdicts{}, "");
  }

  void add_regime(const PointResult& point, const std::string& policy, const RegimeResult& regime) {
    simulation_.add(point.settings, policy, regime.name, regime.throughput, regime.versus_first,
                    regime.verdicts.throughput, regime.settled, regime.precise, regime.events,
                    word_for(regime.engine), regime.loss, regime.verdicts.loss, regime.shortfall,
                    regime.fallback_share, regime.verdicts.throughput.paced,
                    regime.verdicts.loss.paced, regime.exact, regime.verdicts.throughput.exact);
    add_waiting(point, policy, regime);
    add_slots(slots_, point.settings, *point.result.link, regime.slots, policy, regime.name);
    for (std::size_t k = 0; k < regime.blocking.size(); ++k) {
      const std::string& name = point.result.link->classes[k].name;
      blocking_.add(point.settings, policy, regime.name, name, regime.blocking[k],
                    regime.verdicts.of(Measure::blocking(k)),
                    regime.targets.of(Measure::blocking(k)));
      for (std::size_t draw = 0; draw < regime.draws.size(); ++draw) {
        const auto& [at, throughput, optimum] = regime.draws[draw];
        draws_.add(point.settings, policy, regime.name, draw + 1, name, at.arrival[k],
                   at.holding[k], throughput, optimum, patience_of(at, k));
      }
    }
  }

  /// A last column that only links with queues have.
  Trailing patience_of(const LinkRates& rates, std::size_t k) const {
    return {queues_ ? std::optional(rates.patience.empty() ? 0 : rates.patience[k]) : std::nullopt};
  }

  Tidy bounds_, simulation_, blocking_, draws_, worst_rates_, waiting_, waits_, slots_;
  bool queues_;
};

/// A row per measure and state, with the rates that nature picks there.
std::string moving_rates_csv(const Link& link, const Service& service) {
  const std::size_t classes = link.classes.size();
  const std::span<const RateKind> kinds = rate_kinds_of(link);
  std::vector<std::string> prefixes{"n_", "waiting_", "retrying_"};
  prefixes.resize(kinds.size() - 1);
  const std::size_t width = prefixes.size() * classes;
  for (const RateKind& kind : kinds) prefixes.push_back(std::string(kind.key) + "_");
  std::string text = "measure";
  for (const std::string& prefix : prefixes) {
    for (const CallClass& calls : link.classes) text += "," + csv_text(prefix + calls.name);
  }
  text += "\n";
  for_each_measure(link, service, [&](Measure measure, const WorstCase& worst) {
    const auto add_row = [&](std::size_t state, const std::string& counts) {
      text += csv_text(word_for(measure, link)) + "," + counts;
      for (const RateKind& kind : kinds) {
        for (std::size_t k = 0; k < classes; ++k)
          text += fmt::format(
              ",{}", kind.range(link.classes[k])
                         .at((worst.moving[state * classes + k] & kind.high) != 0 ? 1 : 0));
      }
      text += "\n";
    };
    if (worst.moving.empty()) return;
    if (!link.has_queues() && worst.moving.size() > classes)
      return StateSpace(link).for_each([&](std::size_t state, std::span<const int> calls) {
        add_row(state, fmt::format("{}", fmt::join(calls, ",")));
      });
    // Rates that are the same in every state have one row, with no counts.
    if (worst.moving_states.empty()) return add_row(0, std::string(width - 1, ','));
    for (std::size_t state = 0; state * classes < worst.moving.size(); ++state)
      add_row(
          state,
          fmt::format(
              "{}", fmt::join(std::span(worst.moving_states).subspan(state * width, width), ",")));
  });
  return text;
}

}  // namespace

std::vector<OutputFile> csv_files(const StudyRecord& record) {
  if (record.is_plan()) return plan_csv_files(record);
  std::vector<OutputFile> files;
  StudyTables tables(record.points.front().settings, record.has(Feature::waiting));
  for (std::size_t i = 0; i < record.points.size(); ++i) {
    const PointResult& point = record.points[i];
    std::ranges::move(trace_files(point.result, record.suffix(i)), std::back_inserter(files));
    FileNames names;
    for (const PolicyResult& policy : point.result.policies) {
      tables.add(point, policy);
      if (!policy.listed && (!policy.analysis || methods::loss_bounds.handles(*point.result.link)))
        continue;
      const std::string name = names.safe(policy.name) + record.suffix(i);
      if (policy.service && !policy.service->loss.moving.empty())
        files.push_back({fmt::format("moving-rates-{}.csv", name),
                         moving_rates_csv(*point.result.link, *policy.service)});
      if (policy.listed)
        files.push_back({fmt::format("policy-{}.csv", name),
                         point.result.link ? policy_table_csv(*point.result.link, policy.refusals)
                                           : action_table_csv(policy.actions)});
    }
  }
  tables.move_to(files);
  return files;
}

}  // namespace holdfast
