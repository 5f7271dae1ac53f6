#include "tools/formats/results/result_json.hpp"

#include <fmt/format.h>
#include <cmath>
#include <nlohmann/json.hpp>

#include "sim/study/result_parts.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/policy_table.hpp"

namespace holdfast {
namespace {

using Json = nlohmann::ordered_json;

/// Adds a key known to be new. operator[] would search all earlier ones, and a model has millions.
void append(Json& object, const std::string& key, Json value) {
  object.get_ref<Json::object_t&>().emplace_back(key, std::move(value));
}

Json of(const Bracket& bracket) {
  return {{"value", bracket.value},
          {"low", bracket.low},
          {"high", bracket.high},
          {"converged", bracket.converged}};
}
Json of(const Estimate& estimate) {
  return {{"mean", estimate.mean}, {"low", estimate.low}, {"high", estimate.high}};
}
Json of(const LinkRates& rates) {
  Json json{{"arrival_rate", rates.arrival}, {"holding_rate", rates.holding}};
  if (!rates.patience.empty()) json["patience_rate"] = rates.patience;
  return json;
}
Json of(const Bounds& bounds) { return {{"min", of(bounds.min)}, {"max", of(bounds.max)}}; }
Json of(Range range) { return Json::array({range.low, range.high}); }

Json count(double value) {
  return value < 9e15 ? Json(static_cast<std::uint64_t>(value)) : Json(value);
}

template <class Value>
Json by_class(const Link& link, Value value) {
  Json object = Json::object();
  for (std::size_t k = 0; k < link.classes.size(); ++k)
    append(object, link.classes[k].name, value(k));
  return object;
}

/// The place of a class's measure: MEASURE.CLASS, with a suffix to MEASURE.
Json& place_of(Json& json, const Link& link, Measure measure, const std::string& suffix = "") {
  return json[std::string(about(measure).key) + suffix][link.classes[measure.call_class].name];
}

Json point_of(const Result& result, const std::vector<double>& at) {
  if (result.link) return of(link_rates(*result.link, at));
  Json object = Json::object();
  for (std::size_t k = 0; k < at.size(); ++k) append(object, result.parameters[k], at[k]);
  return object;
}

Json refusals_of(const Link& link, const std::vector<Refusal>& refusals) {
  std::vector<Json> lists(link.classes.size(), Json::array());
  auto refusal = refusals.begin();
  StateSpace(link).for_each([&](std::size_t state, std::span<const int> calls) {
    for (; refusal != refusals.end() && refusal->state == state; ++refusal) {
      if (refusal->reachable)
        lists[refusal->call_class].push_back(std::vector(calls.begin(), calls.end()));
    }
  });
  return by_class(link, [&](std::size_t k) { return lists[k]; });
}

Json actions_of(const std::vector<ActionShare>& shares) {
  Json object = Json::object();
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const auto& [state, action, probability] = shares[i];
    if (i > 0 && shares[i - 1].state == state) {
      object.back()[action] = probability;
    } else {
      const bool pure = i + 1 == shares.size() || shares[i + 1].state != state;
      append(object, state, pure ? Json(action) : Json::object({{action, probability}}));
    }
  }
  return object;
}

Json of(const Link& link, const Rule& rule) {
  Json json{{"reserve", by_class(link, [&](std::size_t k) { return rule.reserve[k]; })},
            {"limit", Json::object()}};
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (rule.limit[k]) json["limit"][link.classes[k].name] = *rule.limit[k];
  }
  return json;
}

Json of(const WorstCase& worst) {
  Json json = Json::object();
  for (const View view : views) {
    if (worst.in(view)) json[word_for(view)] = of(*worst.in(view));
  }
  if (worst.dependent) json["dependent"]["at"] = of(worst.at);
  return json;
}

Json of(const Link& link, const Service& service) {
  Json json;
  for (const Measure measure : class_measures(link)) {
    Json& entry = place_of(json, link, measure) = of(service.of(measure));
    for (const View view :
         target_of(link, measure) ? std::span<const View>(views) : std::span<const View>())
      entry["meets"][word_for(view)] = word_for(service.meets_target(link, view, measure));
  }
  json["loss"] = of(service.loss);
  for (const View view : views) {
    json["meets"][word_for(view)] = word_for(service.meets(link, view));
    if (link.has_queues() && service.stable(view) != Meets::unknown)
      json["stable"][word_for(view)] = service.stable(view) == Meets::yes;
  }
  for (std::size_t k = 0; k < service.stability.size(); ++k) {
    const Stability& stability = service.stability[k];
    const auto* view =
        std::ranges::find(views, Meets::no, [&](View any) { return stability.in(any); });
    if (view != views.end())
      json["unstable"][link.classes[k].name] = {{"view", word_for(*view)},
                                                {"at", of(stability.at)}};
  }
  json["any_holding_law"] = service.any_holding_law;
  return json;
}

Json of(const Verdicts& verdicts) {
  Json json = Json::object();
  if (verdicts.independent) json["independent"] = word_for(*verdicts.independent);
  if (verdicts.dependent) json["dependent"] = word_for(*verdicts.dependent);
  return json;
}

Json of(const Link& link, const Design& design) {
  Json json{{"capacity", design.capacity}};
  if (link.shrinkage > 0) json["staff"] = link.staff_for(design.capacity);
  for (const Measure measure : class_measures(link)) {
    if (design.of(measure).is_computed()) place_of(json, link, measure) = of(design.of(measure));
  }
  json.update({{"proven_least", design.proven_least()}, {"at_least", design.at_least}});
  return json;
}

void add_plans(const Link& link, const CapacityPlans& plans, Json& json) {
  for (const View view : views) {
    const std::optional<CapacityPlan>& plan = plans.in(view);
    if (!plan) continue;
    Json& entry = json["plans"][word_for(view)] = {{"admit-all", of(link, plan->admit_all)},
                                                   {"rule", of(link, plan->rule)}};
    if (!link.has_queues())
      entry.update(
          {{"least_possible", plan->least_possible}, {"least_is_reached", plan->least_is_reached}});
    entry["rule"].update(of(link, plan->rule.rule));
  }
}

Json of(const Link& link, const SimulatedPlan& plan) {
  Json json{{"capacity", plan.capacity}};
  if (link.shrinkage > 0) json["staff"] = link.staff_for(plan.capacity);
  json.update(of(link, plan.rule));
  for (const auto& [measure, value, at] : plan.worst)
    (place_of(json, link, measure) = of(value))["at"] = of(at);
  json["confidence"] = plan.confidence;
  for (const LinkRates& rates : plan.tried_at) json["tried_at"].push_back(of(rates));
  json.update({{"rates_searched", plan.rates_searched},
               {"engine", word_for(plan.engine)},
               {"events", plan.events}});
  return json;
}

void add_plans(const Link& link, const SimulatedPlans& plans, Json& json) {
  for (const View view : views) {
    // Without ranges the three views are one.
    if (const SimulatedPlan* plan = plans.in(link.has_ranges() ? view : View::dependent))
      json["plans"][word_for(view)]["simulated"] = of(link, *plan);
  }
}

void add_class_results(const Link& link, const RegimeResult& regime, Json& json) {
  for (const Measure measure : class_measures(link)) {
    const std::string& name = link.classes[measure.call_class].name;
    if (const auto estimate = regime.estimate(measure))
      place_of(json, link, measure) = of(*estimate);
    if (!regime.blocking_verdicts.empty())
      place_of(json, link, measure, "_verdict") = of(regime.verdicts_on(measure));
    const std::optional<TargetVerdict> verdict = regime.target(measure);
    if (!verdict) continue;
    if (link.has_queues()) place_of(json, link, measure, "_target") = word_for(*verdict);
    std::optional<TargetVerdict> worst;
    for (const Measure other : class_measures(link))
      worst = std::max(
          worst, other.call_class == measure.call_class ? regime.target(other) : std::nullopt);
    json["targets"][name] = word_for(*worst);
  }
  if (regime.occupancy) json["occupancy"] = of(*regime.occupancy);
  for (std::size_t k = 0; k < regime.waits.size(); ++k) {
    const Waits& waits = regime.waits[k];
    const std::string& name = link.classes[k].name;
    if (!link.classes[k].waits()) continue;
    json["stable"][name] = !waits.grows;
    json["delayed"][name] = of(waits.delayed);
    if (waits.answered_mean) json["answered_wait"][name] = of(*waits.answered_mean);
    for (const auto& [share, wait] : waits.percentiles)
      json["wait_percentiles"][name][fmt::format("{:g}", 100 * share)] = of(wait);
  }
}

Json of(const Link& link, const RegimeResult& regime) {
  Json json{{"kind", word_for(regime.kind)},
            {"throughput", of(regime.throughput)},
            {"blocking", Json::object()},
            {"versus_first", of(regime.versus_first)},
            {"verdict", of(Verdicts{regime.independent, regime.dependent})},
            {"promised", Json::object()},
            {"settled", regime.settled},
            {"precise", regime.precise},
            {"events", regime.events},
            {"engine", word_for(regime.engine)},
            {"replications", regime.replications},
            {"warmup", regime.warmup},
            {"horizon", regime.horizon}};
  for (const auto& [rates, verdict] :
       {std::pair("independent", regime.independent), {"dependent", regime.dependent}}) {
    if (verdict) json["promised"][rates] = verdict->promised;
  }
  json["loss"] = of(regime.loss);
  if (regime.aim) json["measure"] = word_for(*regime.aim, link);
  add_class_results(link, regime, json);
  if (!regime.blocking_verdicts.empty()) json["loss_verdict"] = of(regime.loss_verdicts);
  if (regime.dwell) json["dwell"] = *regime.dwell;
  if (regime.against) json["against"] = *regime.against;
  if (regime.shortfall) json["shortfall"] = of(*regime.shortfall);
  if (regime.fallback_share) {
    json["fallback_share"] = regime.fallback_share->mean;
    json["fallback_estimate"] = of(*regime.fallback_share);
  }
  for (const DrawResult& draw : regime.draws) {
    json["draws"].push_back({{"at", of(draw.at)}, {"throughput", of(draw.throughput)}});
    if (draw.optimum) json["draws"].back()["optimum"] = of(*draw.optimum);
  }
  return json;
}

void add_adaptation(const Adaptation& adaptation, Json& json) {
  json["guarantee"] = of(adaptation.guarantee);
  if (adaptation.ceiling) json["ceiling"] = of(*adaptation.ceiling);
  json.update({{"allowance", adaptation.allowance},
               {"memory", adaptation.memory},
               {"tables", adaptation.tables},
               {"points", adaptation.points},
               {"coverage", adaptation.coverage}});
}

void add_analysis(const Result& result, const PolicyResult& policy, Json& json) {
  const Analysis& analysis = *policy.proven();
  json["nominal"] = of(analysis.nominal);
  if (result.link) {
    json["blocking"] =
        by_class(*result.link, [&](std::size_t k) { return analysis.blocking[k].value; });
    json["blocking_bracket"] =
        by_class(*result.link, [&](std::size_t k) { return of(analysis.blocking[k]); });
  }
  if (analysis.has_independent()) json["independent"] = of(analysis.independent);
  if (analysis.dependent) {
    json["dependent"] = of(*analysis.dependent);
    json["dependent"]["min"]["at"] = point_of(result, analysis.min_at);
    json["dependent"]["max"]["at"] = point_of(result, analysis.max_at);
  }
  if (analysis.optimum) json["optimum"] = of(*analysis.optimum);
  if (!result.link) {
    json["actions"] = actions_of(policy.actions);
  } else if (policy.listed && result.states <= most_states_shown) {
    json["refusals"] = refusals_of(*result.link, policy.refusals);
  }
}

void add_point(const PointResult& point, Json& json) {
  const Result& result = point.result;
  json["states"] = count(result.states);
  if (result.plans) {
    add_plans(*result.link, *result.plans, json);
    add_plans(*result.link, result.simulated_plans, json);
  } else {
    json["bounds_computed"] = result.has_bounds();
  }
  for (const PolicyResult& policy : result.policies) {
    Json entry{{"kind", word_for(policy.kind)}};
    if (policy.kind == PolicyKind::maxmin || policy.kind == PolicyKind::maxmax)
      entry["rates"] = word_for(policy.rates);
    if (policy.objective == Objective::loss || policy.kind == PolicyKind::best_rule ||
        policy.adaptation)
      entry["objective"] = word_for(policy.objective);
    if (policy.rule && (policy.kind == PolicyKind::rule || policy.kind == PolicyKind::best_rule))
      entry["rule"] = of(*result.link, *policy.rule);
    if (policy.kind == PolicyKind::best_rule) entry["proven_best"] = policy.proven_best;
    if (policy.proven() != nullptr) add_analysis(result, policy, entry);
    if (policy.adaptation) add_adaptation(*policy.adaptation, entry);
    if (policy.service) entry["service"] = of(*result.link, *policy.service);
    for (const RegimeResult& regime : policy.regimes)
      entry["regimes"][regime.name] = of(*result.link, regime);
    json["policies"][policy.name] = std::move(entry);
  }
  json["notes"] = result.notes;
}

Json of(const Link& link, const Replay& replay) {
  Json json{{"offered", by_class(link, [&](std::size_t k) { return replay.offered[k]; })},
            {"blocked", by_class(link, [&](std::size_t k) { return replay.blocked[k]; })},
            {"throughput", replay.throughput},
            {"worst_hours", Json::array()}};
  for (const auto& [start, offered, blocked] : replay.worst_hours)
    json["worst_hours"].push_back(
        {{"start", timestamp_text(start)}, {"offered", offered}, {"blocked", blocked}});
  if (replay.open_throughput) json["open_throughput"] = *replay.open_throughput;
  if (replay.fallback_share) json["fallback_share"] = *replay.fallback_share;
  if (link.has_targets()) json["meets_targets"] = replay.meets_targets(link);
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::string& name = link.classes[k].name;
    json["by_hour"][name] = Json::object();
    for (const auto& [start, offered, blocked] : replay.hours[k].of_day) {
      if (offered > 0)
        json["by_hour"][name][clock_text(seconds_of(start))] = {{"offered", offered},
                                                                {"blocked", blocked}};
    }
    if (const std::optional<bool> meets = replay.meets_target(link, k)) {
      json["targets"][name] = {{"meets", *meets},
                               {"hours", replay.hours[k].with_calls},
                               {"hours_over", replay.hours[k].over_target}};
    }
  }
  return json;
}

void add_needs(const std::optional<NeededCapacity>& needs, Json& json) {
  if (needs) json["needs"] = {{"capacity", needs->capacity}, {"proven_least", needs->proven_least}};
}

void add_point(const ReplayPoint& point, Json& json) {
  json["states"] = count(count_states(point.link));
  json["peak"] = point.demand.peak_units();
  add_needs(point.needs, json);
  for (const ReplayedPolicy& policy : point.policies)
    add_needs(policy.needs,
              json["policies"][policy.name]["replay"] = of(point.link, policy.replay));
}

Json heading(const std::string& command) {
  return {{"format", 1}, {"version", HOLDFAST_VERSION}, {"command", command}};
}

std::string finished(Json json, double seconds) {
  json["timing"] = {{"seconds", seconds}};
  return json.dump(1, ' ', true, Json::error_handler_t::replace) + "\n";
}

template <class Record>
std::string with_points(const Record& record, Json json) {
  for (const auto& point : record.points) {
    if (!record.is_sweep()) {
      add_point(point, json);
      break;
    }
    Json entry;
    for (const Setting& setting : point.settings)
      entry["set"][setting.key] = Json::parse(setting.value, nullptr, false);
    add_point(point, entry);
    json["sweep"].push_back(std::move(entry));
  }
  return finished(std::move(json), record.seconds);
}

}  // namespace

std::string to_json(const StudyRecord& record) {
  Json json = heading(record.command);
  json["name"] = record.name;
  if (record.seed) json["seed"] = *record.seed;
  return with_points(record, std::move(json));
}

std::string to_json(const ReplayRecord& record) {
  Json json = heading("replay");
  json.update({{"name", record.name}, {"calls", record.calls}, {"skipped", record.skipped}});
  return with_points(record, std::move(json));
}

std::string to_json(const FittedScenario& fitted, double seconds) {
  const Fit& fit = fitted.fit;
  Json json = heading("fit");
  json.update({{"calls", fitted.file.records()},
               {"rows", fitted.file.rows},
               {"left_out", fitted.file.left_out},
               {"unfinished", fitted.file.unfinished},
               {"skipped", fitted.file.rows_skipped()},
               {"skipped_because", Json::object()},
               {"first", timestamp_text(fit.first)},
               {"last", timestamp_text(fit.last)},
               {"windows", fit.windows},
               {"window", seconds_of(fit.window)},
               {"open_hours", fit.open_seconds / 3600},
               {"idle_hours", fit.idle_seconds / 3600},
               {"busy_hour", clock_text(seconds_of(fit.busy_hour))},
               {"dispersion", fit.dispersion ? Json(*fit.dispersion) : Json()},
               {"capacity", fitted.capacity()},
               {"capacity_chosen", !fitted.given_capacity},
               {"poisson_capacity", fitted.needs.poisson},
               {"open_load", fit.nominal_load()},
               {"whole_load", fit.whole_load()},
               {"max_load", fit.max_load}});
  if (fitted.needs.peak) json["peak"] = *fitted.needs.peak;
  for (const auto& [reason, skipped] : fitted.file.skipped)
    json["skipped_because"][reason] = skipped.rows;
  for (std::size_t k = 0; k < fit.classes.size(); ++k) {
    const ClassFit& calls = fit.classes[k];
    json["classes"][calls.name] = {
        {"calls", count(std::round(calls.calls))},
        {"size", calls.size},
        {"max_blocking", fitted.targets[k]},
        {"mean_holding", calls.mean_holding},
        {"mean_holding_range", of(calls.holding_time)},
        {"holding_cv", calls.holding_cv ? Json(*calls.holding_cv) : Json()},
        {"arrival_rate", of(calls.arrival_rate)},
        {"mean_arrival_rate", calls.mean_arrival_rate},
        {"offered_load", calls.offered_load()},
        {"busy_hour_load", calls.busy_hour_load}};
  }
  json["warnings"] = fitted.warnings();
  json["notes"] = fitted.file.notes;
  return finished(std::move(json), seconds);
}

}  // namespace holdfast
