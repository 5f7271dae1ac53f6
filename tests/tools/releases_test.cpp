#include <cmath>
#include <fstream>
#include <set>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;
using nlohmann::json;

namespace {

/// What describes a random sample or the effort spent on it. Another sample may give other numbers.
bool is_of_the_sample(const std::string& key) {
  static const std::set<std::string> keys{"events",  "replications",   "warmup",
                                          "horizon", "fallback_share", "rates_searched"};
  return keys.contains(key);
}

bool is_interval(const json& value) {
  return value.contains("low") && (value.contains("mean") || value.contains("converged"));
}

/// Proven values agree, and simulated ones could be two samples of one mean.
bool intervals_agree(const json& old, const json& now) {
  const auto width = [](const json& of) {
    return of.at("high").get<double>() - of.at("low").get<double>();
  };
  const char* key = old.contains("mean") ? "mean" : "value";
  const auto holds_its_value = [&](const json& of) {
    return of.at("low") <= of.at(key) && of.at(key) <= of.at("high");
  };
  return holds_its_value(old) && holds_its_value(now) &&
         std::abs(old.at(key).get<double>() - now.at(key).get<double>()) <=
             2 * (width(old) + width(now));
}

/// Lists the places where a value of the old result is gone or has changed. New fields may appear.
/// A plain number may move by `share` of itself.
void find_changes(const json& old, const json& now, const std::string& path,
                  std::vector<std::string>& changes, double share = 0) {
  const auto require = [&](bool holds) {
    if (!holds) changes.push_back(path + " was " + old.dump() + ", and is " + now.dump());
    return holds;
  };
  if (!require(old.is_number() ? now.is_number() : now.type() == old.type())) return;
  if (old.is_object()) {
    if (is_interval(old) && !require(is_interval(now) && intervals_agree(old, now))) return;
    for (const auto& [key, value] : old.items()) {
      if (key == "timing" || key == "version") continue;
      const std::string place = path + "." += key;
      if (!now.contains(key)) {
        changes.push_back(place + " is gone");
      } else if (value.is_number() && (is_interval(old) || is_of_the_sample(key))) {
        require(now[key].is_number());
      } else if (key == "notes" || key == "warnings") {
        // Their wording is free, but they must not fall silent.
        require(now[key].is_array() && (value.empty() || !now[key].empty()));
      } else if (key == "at" && is_interval(old)) {
        // An extreme is flat, so rates a little apart reach it within its interval.
        find_changes(value, now[key], place, changes, 0.02);
      } else {
        find_changes(value, now[key], place, changes, share);
      }
    }
  } else if (old.is_array()) {
    if (!require(now.size() == old.size())) return;
    for (std::size_t i = 0; i < old.size(); ++i)
      find_changes(old[i], now[i], path + "[" + std::to_string(i) + "]", changes, share);
  } else if (old.is_number()) {
    require(std::abs(now.get<double>() - old.get<double>()) <
            1e-9 + share * std::abs(old.get<double>()));
  } else {
    require(now == old);
  }
}

std::vector<std::string> changes_between(const json& old, const json& now) {
  std::vector<std::string> changes;
  find_changes(old, now, "", changes);
  return changes;
}

/// Gives the inputs to the command that made the result, and compares.
void check_result(const std::string& release, const std::string& result,
                  const std::vector<std::string>& inputs, std::vector<std::string> words = {},
                  const std::vector<std::string>& corrections = {}) {
  const std::string folder = HOLDFAST_RELEASES "/" + release + "/";
  const json old = json::parse(std::ifstream(folder + result));
  words.insert(words.begin(), {old["command"].get<std::string>(), "--json"});
  for (const std::string& input : inputs) words.push_back(folder + input);
  json now = program(words).json();
  // A log is named by the path that was given.
  if (now.value("name", "") == folder + inputs[0]) now["name"] = inputs[0];
  CAPTURE(release, result);
  CHECK(changes_between(old, now) == corrections);
}

}  // namespace

TEST_CASE("the files of release 0.1.0 give the results that they gave") {
  check_result("0.1.0", "link.json", {"link.toml"});
  check_result("0.1.0", "model.json", {"model.toml"});
}

// That release wrote all of these but link.toml and calls.csv.
TEST_CASE("the files of release 0.2.0 give the results that they gave") {
  // Its timetable has a rate of 0, which is outside the ranges.
  check_result("0.2.0", "link.json", {"link.toml"}, {},
               {".policies.table.regimes.profile.promised.independent was true, and is false"});
  check_result("0.2.0", "plan.json", {"link.toml"});
  check_result("0.2.0", "fit.json", {"calls.csv"}, {"--class=type", "--size=video=2"});
  check_result("0.2.0", "fitted.json", {"fitted.toml"});
  check_result("0.2.0", "replay.json", {"planned.toml", "calls.csv"}, {"--class=type"});
}

// That release wrote all of these but desk.toml. An exported HAProxy queue wrote calls.log.
TEST_CASE("the files of release 0.3.0 give the results that they gave") {
  check_result("0.3.0", "plan.json", {"desk.toml"});
  const std::string faster = R"(.engine was "event", and is "vector")";
  check_result("0.3.0", "size.json", {"calls.log"}, {"--max-abandonment=5%"},
               {".plans.dependent.simulated" + faster, ".plans.nominal.simulated" + faster});
  check_result("0.3.0", "schedule.json", {"scenario.toml"});
  check_result("0.3.0", "run.json", {"scenario.toml"}, {},
               {".policies.rule.regimes.profile" + faster});
}

TEST_CASE("a change to any value of a release's schedule would be seen") {
  json old = json::parse(std::ifstream(HOLDFAST_RELEASES "/0.3.0/schedule.json"));
  for (const char* key : {"timing", "version"}) old.erase(key);
  const json values = old.flatten();
  for (const auto& [place, value] : values.items()) {
    CAPTURE(place);
    json now = old;
    // An interval's low end goes up and its high end down, so that it loses its value.
    now[json::json_pointer(place)] =
        value.is_number()    ? json(value.get<double>() + (place.ends_with("/high") ? -1 : 1))
        : value.is_boolean() ? json(!value.get<bool>())
                             : json("other");
    CHECK_FALSE(changes_between(old, now).empty());
  }
  json more = old;
  more["slots"][0]["new_field"] = 1;
  CHECK(changes_between(old, more).empty());
}
