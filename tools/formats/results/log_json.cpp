#include <cmath>

#include "controller/link/methods.hpp"
#include "tools/formats/results/json_parts.hpp"
#include "tools/formats/results/result_json.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/time_text.hpp"

namespace holdfast {
namespace {

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

Json counts_of(const Link& link, const Fates& fates) {
  Json json{{"offered", count(fates.offered)}, {"blocked", count(fates.blocked)}};
  if (has(link, Feature::retries)) json["retried"] = count(fates.retried);
  if (has(link, Feature::waiting))
    json.update({{"abandoned", count(fates.abandoned)},
                 {"late", count(fates.late)},
                 {"waited", fates.waited}});
  return json;
}

Json of(const Link& link, const Replay& replay) {
  Json json{
      {"offered", by_class(link, [&](std::size_t k) { return count(replay.fates()[k].offered); })},
      {"blocked", by_class(link, [&](std::size_t k) { return count(replay.fates()[k].blocked); })},
      {"throughput", replay.throughput},
      {"worst_hours", Json::array()}};
  for (const auto& [start, fates] : replay.worst_hours)
    json["worst_hours"]
        .emplace_back(Json{{"start", timestamp_text(start)}})
        .update(counts_of(link, fates));
  if (replay.open_throughput) json["open_throughput"] = *replay.open_throughput;
  if (replay.fallback_share) json["fallback_share"] = *replay.fallback_share;
  if (link.has_targets()) json["meets_targets"] = replay.meets_targets(link);
  json["draws"] = replay.draws.size();
  for (const Measure measure : class_measures(link))
    place_of(json, link, measure) = of(replay.estimate(measure));
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::string& name = link.classes[k].name;
    json["by_hour"][name] = Json::object();
    double hour = 0;
    for (const Fates& fates : replay.hours[k].of_day) {
      if (fates.offered > 0)
        json["by_hour"][name][clock_text(3600 * hour)] = counts_of(link, fates);
      ++hour;
    }
    if (const std::optional<bool> meets = replay.meets_target(link, k)) {
      json["targets"][name] = {{"meets", *meets},
                               {"hours", replay.hours[k].with_calls},
                               {"hours_over", replay.hours[k].over_target}};
    }
  }
  return json;
}

void add_needs(const std::optional<Plan>& needs, Json& json) {
  if (needs)
    json["needs"] = {{"capacity", needs->capacity}, {"proven_least", needs->proven_least()}};
}

void add_logged(const Replays& point, Json& json) {
  if (point.logged.empty()) return;
  for (const Measure measure : class_measures(point.link))
    place_of(json["logged"], point.link, measure) =
        point.logged[measure.call_class].of(measure.kind);
}

Json slots_of(const Link& link, const std::vector<Slot>& slots, const Replay& replay) {
  Json json = of(link, Evidence::replay, slots);
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    const Replay& played = replay.slots[slot];
    json[slot]["offered"] =
        by_class(link, [&](std::size_t k) { return count(played.fates()[k].offered); });
    if (link.has_targets()) json[slot]["meets_targets"] = played.meets_targets(link);
  }
  return json;
}

void add_replays(const ReplayPoint& point, Json& json) {
  json["states"] = count(count_states(point.link));
  json["peak"] = point.demand.peak.units;
  add_needs(point.needs, json);
  add_logged(point, json);
  for (const ReplayedPolicy& policy : point.policies) {
    Json& own = json["policies"][policy.name]["replay"] = of(point.link, policy.replay);
    add_needs(policy.needs, own);
    if (!policy.slots.empty()) own["slots"] = slots_of(point.link, policy.slots, policy.replay);
  }
}

Json of(const Link& link, const ScheduleTrial& trial) {
  Json json{{"unit_hours", trial.unit_hours},
            {"slots_met", trial.slots_met()},
            {"slots_tried", trial.slots_tried},
            {"slots_missed", trial.slots_missed},
            {"replay", of(link, trial.replay)}};
  json["replay"]["slots"] = slots_of(link, trial.slots, trial.replay);
  return json;
}

Json of(const Link& link, const ScheduleBacktest& backtest) {
  const auto brief = [&](const ScheduleTrial& trial) {
    Json json = of(link, trial);
    for (const char* key : {"slots", "by_hour", "worst_hours"}) json["replay"].erase(key);
    return json;
  };
  Json json = of(link, backtest.own);
  json.update({{"from", timestamp_text(backtest.cut)},
               {"meets_targets", backtest.holds},
               {"erlang", brief(backtest.erlang)},
               {"hindsight", brief(backtest.hindsight)},
               {"choices", Json::array()}});
  for (const ScheduleTrial& choice : backtest.choices) json["choices"].push_back(brief(choice));
  return json;
}

Json of(const Link& link, const LogTrial& trial) {
  return {{"capacity", trial.plan.capacity},
          {"meets_targets", trial.holds},
          {"replay", of(link, trial.replay)}};
}

void add_returns(const CallClass& asked, const ClassFit& fitted, Json& json) {
  if (fitted.think)
    json.update(
        {{"sources", asked.sources.value()},
         {"mean_think", 1 / fitted.think->mean_rate},
         {"mean_think_range", of(Range{1 / fitted.think->rate.high, 1 / fitted.think->rate.low})}});
  if (const std::optional<Retry>& retry = asked.retry)
    json["retry"] = {{"share", retry->share},
                     {"mean_delay", 1 / retry->rate.low},
                     {"attempts", retry->attempts ? Json(*retry->attempts) : Json()},
                     {"backoff", retry->backoff}};
}

void add_fit(const FittedScenario& fitted, Json& json) {
  const Fit& fit = fitted.fit;
  json.update({{"calls", fitted.file.records()},
               {"rows", fitted.file.rows},
               {"left_out", fitted.file.left_out},
               {"unfinished", fitted.file.unfinished},
               {"refused", fitted.file.refused},
               {"skipped", fitted.file.rows_skipped()},
               {"skipped_because", Json::object()},
               {"first", timestamp_text(fit.first)},
               {"last", timestamp_text(fit.last)},
               {"windows", fit.windows},
               {"window", seconds_of(fit.window)},
               {"open_hours", fit.open_seconds / 3600},
               {"idle_hours", fit.idle_seconds / 3600},
               {"busy_hour", clock_text(seconds_of(fit.busy_hour))},
               {"dispersion", or_null(fit.dispersion)},
               {"capacity", fitted.capacity()},
               {"capacity_chosen", !fitted.given_capacity},
               {"poisson_capacity", fitted.needs.poisson},
               {"open_load", fit.nominal_load()},
               {"whole_load", fit.whole_load()},
               {"max_load", fit.max_load},
               {"trend", word_for(fit.trend.direction)},
               {"second_half_ratio", fit.trend.ratio},
               {"growth", fitted.growth}});
  if (const std::optional<Forecast>& forecast = fit.forecast)
    json["forecast"] = {{"day_cv", std::sqrt(forecast->variation.by_day)},
                        {"week_cv", std::sqrt(forecast->variation.by_week)},
                        {"slot_cv", std::sqrt(forecast->variation.by_slot)},
                        {"weekday_groups", forecast->groups},
                        {"surges", forecast->surges},
                        {"quiet_days", forecast->quiet_days},
                        {"level", forecast->level}};
  if (fitted.needs.demand) json["peak"] = fitted.needs.demand->peak.units;
  for (const auto& [reason, skipped] : fitted.file.skipped)
    json["skipped_because"][reason] = skipped.rows;
  for (std::size_t k = 0; k < fit.classes.size(); ++k) {
    const ClassFit& calls = fit.classes[k];
    json["classes"][calls.name] = {
        {"calls", count(std::round(calls.calls))},
        {"size", calls.size},
        {"max_blocking", or_null(fitted.targets[k].asked.max_blocking)},
        {"mean_holding", calls.mean_holding},
        {"mean_holding_range", of(calls.holding_time)},
        {"holding_cv", or_null(calls.holding_cv)},
        {"arrival_rate", of(calls.arrival_rate)},
        {"mean_arrival_rate", calls.mean_arrival_rate},
        {"offered_load", calls.offered_load()},
        {"busy_hour_load", calls.busy_hour_load},
        {"abandoned", count(calls.abandoned)},
        {"refused", count(calls.refused)},
        {"mean_patience", or_null(calls.abandoned > 0 ? mean_patience(calls) : std::nullopt)}};
    add_returns(fitted.targets[k].asked, calls, json["classes"][calls.name]);
  }
  json["warnings"] = fitted.warnings();
  json["notes"] = fitted.file.notes;
  json["columns"] = Json::object();
  for (const ColumnRole& role : fitted.file.roles)
    json["columns"][role.role] = {{"column", role.column}, {"read_as", role.read_as}};
}

}  // namespace

std::string to_json(const ReplayRecord& record) {
  Json json = heading("replay");
  json.update({{"name", record.name}, {"calls", record.calls}, {"skipped", record.skipped}});
  return with_points(record, std::move(json), add_replays);
}

std::string to_json(const FittedScenario& fitted, double seconds) {
  Json json = heading("fit");
  add_fit(fitted, json);
  return finished(std::move(json), seconds);
}

std::string to_json(const SizeRecord& record) {
  const Sizing& sizing = record.sizing;
  Json json = heading("size");
  json["name"] = record.fitted.file.name;
  add_capacity(sizing.link, sizing.plan.capacity, json);
  json.update(
      {{"rule", of(sizing.link, sizing.plan.rule)}, {"basis", word_for(sizing.plan.evidence)}});
  add_fit(record.fitted, json["fit"]);
  if (sizing.plans) add_plans(*sizing.plans, json);
  if (const std::optional<Replays>& point = record.replayed) {
    add_needs(point->policies[0].needs,
              json["replay"] = of(point->link, point->policies[0].replay));
    add_needs(point->needs, json);
    add_logged(*point, json);
  }
  if (const std::optional<Backtest>& backtest = record.backtest) {
    add_needs(backtest->needs, json["backtest"] = of(sizing.link, backtest->trial));
    json["backtest"]["from"] = timestamp_text(backtest->cut);
  }
  if (record.simulated) json["simulated"] = of(sizing.link, *record.simulated);
  if (record.given) json["given"] = of(sizing.link, *record.given);
  json["warnings"] = record.warnings();
  json["notes"] = sizing.plans ? sizing.plans->notes : std::vector{sizing.why_no_plan};
  return finished(std::move(json), record.seconds);
}

std::string to_json(const StaffRecord& record) {
  const Link& link = record.staffing.schedule.link;
  Json json = heading("size");
  json["name"] = record.fitted.file.name;
  add_capacity(link, link.capacity, json);
  json["basis"] = word_for(Evidence::simulation);
  add_fit(record.fitted, json["fit"]);
  json["schedule"] = json_of(record.schedule_record());
  json["schedule"]["share_met"] = record.staffing.share_met;
  json["replay"] = of(link, record.replayed)["replay"];
  json["replay"]["slots_met"] = record.replayed.slots_met();
  if (record.backtest) json["backtest"] = of(link, *record.backtest);
  json["warnings"] = record.fitted.warnings(false);
  return finished(std::move(json), record.seconds);
}

}  // namespace holdfast
