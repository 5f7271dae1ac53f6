#include "tools/formats/results/result_json.hpp"

#include <fmt/format.h>
#include <cmath>

#include "sim/study/result_parts.hpp"
#include "tools/formats/results/json_parts.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/policy_table.hpp"

namespace holdfast {
namespace {

Json of(const Bounds& bounds) { return {{"min", of(bounds.min)}, {"max", of(bounds.max)}}; }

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

Json of(const WorstCase& worst) {
  Json json = Json::object();
  for (const View view : views) {
    if (worst.in(view)) json[word_for(view)] = of(*worst.in(view));
  }
  if (worst.paced) json["paced"] = of(*worst.paced);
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
    if (!service.stability.empty() && service.stable(view) != Meets::unknown)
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
  for (const auto& [name, verdict] : verdict_kinds) {
    if (verdicts.*verdict) json[name] = word_for(*(verdicts.*verdict));
  }
  return json;
}

void add_class_results(const Link& link, const RegimeResult& regime, Json& json) {
  for (const Measure measure : class_measures(link)) {
    const std::string& name = link.classes[measure.call_class].name;
    if (const auto estimate = regime.estimate(measure))
      place_of(json, link, measure) = of(*estimate);
    if (regime.verdicts.has_classes())
      place_of(json, link, measure, "_verdict") = of(regime.verdicts.of(measure));
    const std::optional<TargetVerdict> verdict = regime.targets.of(measure);
    if (!verdict) continue;
    if (!has_only_blocking(link)) place_of(json, link, measure, "_target") = word_for(*verdict);
    json["targets"][name] = word_for(*regime.worst_target(measure.call_class));
  }
  if (regime.occupancy) json["occupancy"] = of(*regime.occupancy);
  for (std::size_t k = 0; k < regime.waits.size(); ++k) {
    const Waits& waits = regime.waits[k];
    const std::string& name = link.classes[k].name;
    if (link.classes[k].waits() || link.classes[k].retry) json["stable"][name] = !waits.grows;
    if (!link.classes[k].waits()) continue;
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
            {"verdict", of(regime.verdicts.throughput)},
            {"promised", Json::object()},
            {"settled", regime.settled},
            {"precise", regime.precise},
            {"events", regime.events},
            {"engine", word_for(regime.engine)},
            {"replications", regime.replications},
            {"warmup", regime.warmup},
            {"horizon", regime.horizon}};
  for (const auto& [name, kind] : verdict_kinds) {
    if (const std::optional<Verdict>& verdict = regime.verdicts.throughput.*kind)
      json["promised"][name] = verdict->promised;
  }
  if (regime.exact) json["exact"] = of(*regime.exact);
  if (const std::optional<Recovery>& recovery = regime.recovery) {
    json.update({{"recovers", recovery->recovers}, {"outage", recovery->outage}});
    if (recovery->time) json["recovery_time"] = of(*recovery->time);
  }
  json["loss"] = of(regime.loss);
  if (regime.aim) json["measure"] = word_for(*regime.aim, link);
  add_class_results(link, regime, json);
  if (regime.verdicts.has_classes()) json["loss_verdict"] = of(regime.verdicts.loss);
  if (!regime.slots.empty()) json["slots"] = of(link, Evidence::simulation, regime.slots);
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

void add_verdict(const Link& link, const PolicyVerdict& verdict, Json& json) {
  using enum PolicyVerdict::Basis;
  json["verdict"] = word_for(verdict.answer);
  Json& evidence = json["evidence"] = {{"basis", verdict.basis >= search ? "simulated"
                                                 : verdict.is_proven()   ? "proven"
                                                                         : "none"},
                                       {"covers", verdict.basis >= regimes ? "regimes" : "ranges"}};
  if (verdict.basis == storm) evidence["recovers"] = false;
  if (verdict.basis == load) evidence["load_to_carry"] = verdict.load;
  if (verdict.basis == search) evidence["rates_searched"] = verdict.rates_searched;
  add_values(link, Evidence::simulation, verdict.worst, evidence);
  for (const std::size_t k : verdict.growing) evidence["stable"][link.classes[k].name] = false;
  if (!verdict.would_decide.empty()) evidence["would_decide"] = verdict.would_decide;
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
  const Analysis& analysis = *policy.analysis;
  json["nominal"] = of(analysis.nominal);
  if (result.link) {
    json["blocking"] =
        by_class(*result.link, [&](std::size_t k) { return analysis.blocking[k].value; });
    json["blocking_bracket"] =
        by_class(*result.link, [&](std::size_t k) { return of(analysis.blocking[k]); });
  }
  if (analysis.has_independent()) json["independent"] = of(analysis.independent);
  if (analysis.paced) json["paced"] = of(*analysis.paced);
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
    add_plans(result, json);
  } else {
    json["bounds_computed"] = result.has_bounds();
  }
  for (const PolicyResult& policy : result.policies) {
    Json entry{{"kind", word_for(policy.kind)}};
    if (policy.verdict) add_verdict(*result.link, *policy.verdict, entry);
    if (policy.kind == PolicyKind::maxmin || policy.kind == PolicyKind::maxmax)
      entry["rates"] = word_for(policy.rates);
    if (policy.objective == Objective::loss || policy.kind == PolicyKind::best_rule ||
        policy.adaptation)
      entry["objective"] = word_for(policy.objective);
    if (policy.rule && (policy.kind == PolicyKind::rule || policy.kind == PolicyKind::best_rule))
      entry["rule"] = of(*result.link, *policy.rule);
    if (policy.kind == PolicyKind::best_rule) entry["proven_best"] = policy.proven_best;
    if (policy.analysis) add_analysis(result, policy, entry);
    if (policy.adaptation) add_adaptation(*policy.adaptation, entry);
    if (policy.service) entry["service"] = of(*result.link, *policy.service);
    for (const RegimeResult& regime : policy.regimes)
      entry["regimes"][regime.name] = of(*result.link, regime);
    json["policies"][policy.name] = std::move(entry);
  }
  json["notes"] = result.notes;
}

}  // namespace

std::string to_json(const StudyRecord& record) {
  Json json = heading(record.command);
  json["name"] = record.name;
  if (record.seed) json["seed"] = *record.seed;
  return with_points(record, std::move(json), add_point);
}

}  // namespace holdfast
