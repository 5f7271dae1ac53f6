#pragma once

#include <cmath>
#include <nlohmann/json.hpp>

#include "controller/link/rate_kinds.hpp"
#include "tools/formats/results/study_record.hpp"

namespace holdfast {

// What the results of all commands write alike. Only the files that write JSON include this.

using Json = nlohmann::ordered_json;

/// Adds a key known to be new. operator[] would search all earlier ones, and a model has millions.
inline void append(Json& object, const std::string& key, Json value) {
  object.get_ref<Json::object_t&>().emplace_back(key, std::move(value));
}

inline Json of(const Bracket& bracket) {
  return {{"value", bracket.value},
          {"low", bracket.low},
          {"high", bracket.high},
          {"converged", bracket.converged}};
}
inline Json of(const Estimate& estimate) {
  return {{"mean", estimate.mean}, {"low", estimate.low}, {"high", estimate.high}};
}
inline Json of(Range range) { return Json::array({range.low, range.high}); }

inline Json of(const LinkRates& rates) {
  Json json = Json::object();
  for (const RateKind& kind : rate_kinds) {
    if (!(rates.*kind.list).empty()) json[std::string(kind.key)] = rates.*kind.list;
  }
  return json;
}
inline Json count(double value) {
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
inline Json& place_of(Json& json, const Link& link, Measure measure,
                      const std::string& suffix = "") {
  return json[std::string(about(measure).key) + suffix][link.classes[measure.call_class].name];
}

inline Json of(const Link& link, const Rule& rule) {
  Json json{{"reserve", by_class(link, [&](std::size_t k) { return rule.reserve[k]; })},
            {"limit", Json::object()}};
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (rule.limit[k]) json["limit"][link.classes[k].name] = *rule.limit[k];
  }
  return json;
}

inline Json of(Evidence evidence, const Measured& value) {
  Json json = evidence == Evidence::proof ? of(as_bracket(value)) : of(as_estimate(value));
  if (!value.at.arrival.empty()) json["at"] = of(value.at);
  return json;
}

/// Each finite value, at its place.
inline void add_values(const Link& link, Evidence evidence, const Values& values, Json& json) {
  for (const Measure measure : class_measures(link)) {
    if (const std::optional<Measured>& value = values.of(measure);
        value && std::isfinite(value->value))
      place_of(json, link, measure) = of(evidence, *value);
  }
}

inline Json of(const Link& link, Evidence evidence, const std::vector<Slot>& slots) {
  Json list = Json::array();
  for (const auto& [start, capacity, values] : slots)
    add_values(link, evidence, values,
               list.emplace_back(Json{{"start", start}, {"capacity", capacity}}));
  return list;
}

/// A capacity, with the staff for it if some are away.
inline void add_capacity(const Link& link, int capacity, Json& json) {
  json["capacity"] = capacity;
  if (link.shrinkage > 0) json["staff"] = link.staff_for(capacity);
}

inline Json heading(const std::string& command) {
  return {{"format", 1}, {"version", HOLDFAST_VERSION}, {"command", command}};
}

inline std::string finished(Json json, double seconds) {
  json["timing"] = {{"seconds", seconds}};
  return json.dump(1, ' ', true, Json::error_handler_t::replace) + "\n";
}

template <class Record, class AddPoint>
std::string with_points(const Record& record, Json json, AddPoint add_point) {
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

struct ScheduleRecord;
/// All but the timing.
Json json_of(const ScheduleRecord& record);

/// The proven plans and the simulated ones, under "plans".
void add_plans(const Result& result, Json& json);

}  // namespace holdfast
